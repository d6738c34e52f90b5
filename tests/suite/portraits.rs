//! Phase portraits, against nullclines known in closed form.

use ecoc::analysis::equilibria::Stability;
use ecoc::analysis::phase::{Axis, Options, phase};

use crate::support::*;

#[test]
fn nullclines_arrows_and_equilibria_are_where_they_belong() {
    let model =
        model("species x = 1, y = 1; x' = x*(1 - x/4) - x*y/(1 + x); y' = y*(x/(1 + x) - 0.5)");
    let portrait = phase(&model, &Options::default()).unwrap();
    let branches: [fn([f64; 2]) -> [f64; 2]; 2] =
        [|[x, y]| [x, y - (1.0 - x / 4.0) * (1.0 + x)], |[x, y]| [y, x - 1.0]];
    for (lines, branches) in portrait.nullclines.iter().zip(branches) {
        let on = |point| branches(point).map(|distance| distance.abs() < 1e-9);
        assert!(lines.concat().into_iter().all(|point| on(point).contains(&true)));
        assert!(
            (0..2)
                .all(|branch| lines.iter().any(|line| line.iter().all(|&point| on(point)[branch])))
        );
    }
    for [[x, y], rates] in portrait.arrows {
        assert_all_near(
            &rates,
            &[x * (1.0 - x / 4.0) - x * y / (1.0 + x), y * (x / (1.0 + x) - 0.5)],
            1e-12,
        );
    }
    let marks: Vec<_> =
        portrait.equilibria.iter().map(|mark| (mark.at.clone(), mark.is_saddle)).collect();
    assert_eq!(marks, [(vec![0.0, 0.0], true), (vec![4.0, 0.0], true), (vec![1.0, 1.5], false)]);
}

#[test]
fn a_larger_model_is_cut_through_its_attractor() {
    let mut options = Options::default();
    let portrait = phase(&bundled("syn_ecosymbiosis"), &options).unwrap();
    assert_all_near(
        &Vec::from_iter(portrait.held.values().copied()),
        &[10.0 / 7.0, 4.0 / 7.0],
        1e-9,
    );
    assert_eq!(
        portrait.equilibria.iter().filter(|mark| mark.stability == Stability::Stable).count(),
        1
    );

    options.axes = ["x", "y", "z"].map(|name| Axis::new(name, None)).into();
    let portrait = phase(&bundled("hastings_powell"), &options).unwrap();
    assert_eq!(
        (portrait.nullclines.len(), &portrait.trajectories[0][0][..]),
        (0, &[0.8, 0.2, 8.0][..])
    );
}

#[test]
fn the_command_draws_two_or_three_axes_and_no_other_number() {
    let folder = folder_with("var x = 1, y = 0, z = 0; x' = y - x; y' = -x; z' = x - z");
    for (axes, status) in
        [("x=-1..2,y", 0), ("x,y,z", 0), ("x", 2), ("x,x", 2), ("x,w", 2), ("x=2..1,y", 2)]
    {
        let call =
            ecoc_in(folder.path(), &format!("phase m.eco --axes {axes} --from 1,1,1 --plot p.svg"));
        assert_eq!(call.status, status, "{axes}: {}", call.stderr);
    }
    assert!(std::fs::read_to_string(folder.path().join("p.svg")).unwrap().contains("stable"));
}
