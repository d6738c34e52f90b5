//! What reports say, on models whose answers are known in closed form.

use std::collections::HashSet;

use super::*;

#[test]
fn rivals_that_exclude_each_other() {
    let page = report(RIVALS);
    page.says("computed", "x persists at an equilibrium; y dies out. It settles at E1");
    page.says(
        "proved",
        "exactly four equilibria. Two are stable: E1 (with x alone) and E2 (with y alone).",
    );
    page.says("proved", "Every solution is bounded. The model is not permanent.");
    page.says("proved", "Every effect keeps its sign, whatever the densities: negative.");
    page.says("computed", "x starts at 0.1. In the long run, y persists");
    page.says("computed", "1000 starts give two outcomes. From 50");
    // The eigenvalues at the saddle are 1/3 and -1. Below a = 1, x invades y.
    page.has_row("E3|0.333333|0.333333|saddle|0.333333");
    page.has_row("1|transcritical|(0,1)|x invades below it");
    page.says("computed", "Several attractors coexist from 1 to 3.");
    assert_eq!(page.texts("svg").len(), 6);
    assert_eq!(page.texts("h2").len(), 10);
}

#[test]
fn theorems_in_symbols_come_first_and_stand_in_for_proofs_in_numbers() {
    let page = report(
        "species S = 0.9, E = 0.05, I = 0.05; param m = 1e-4, b = 1.4, s = 0.07, g = 0.14; time 0..100
         S' = m - b*S*I - m*S; E' = b*S*I - (s + m)*E; I' = s*E - (g + m)*I",
    );
    let sections = page.texts("h2");
    let place = |title| sections.iter().position(|it| it.contains(title)).unwrap();
    assert!(place("Theorems in symbols") < place("Positivity and bounds"));
    page.says("proved", "and global stability with S, E and I (theorem 6).");
    page.says("proved", "attracts every positive start. Theorem 6 proves it.");
    assert_eq!(page.says("computed", "next-generation matrix").commands, ["ecoc r0 m.eco"]);
    assert!(page.statements().iter().all(|it| !it.text.contains("left open")));
}

#[test]
fn the_start_can_change_sides_where_nothing_bifurcates() {
    // With equal growth rates the border between the basins is the line (b - 1)x = (a - 1)y.
    let page = report(&RIVALS.replace("x = 0.6", "x = 0.3"));
    page.has_row("0.5|2.5|x persists at an equilibrium; y dies out|edge of a basin");
}

#[test]
fn extinction_at_a_singular_origin_is_among_the_attractors() {
    let page = report(
        "species x = 0.6, y = 0.2; param c = 1.3 in 0.5..2.5
         x' = x*(1 - x) - c*x*y/(y + x); y' = y*(-0.4 + 0.8*x/(y + x))",
    );
    page.says("computed", "there are starts from which all die out");
    page.says("computed", "Several attractors coexist from 1.4 to 1.62331.");
}

#[test]
fn a_paper_agrees_with_its_reference() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(project_path("models/holling_iv.eco"), folder.path().join("m.eco")).unwrap();
    let page = report_in(folder.path(), "--scenario fig1_start1 --time-limit 600");
    page.says("proved", "exactly five equilibria");
    page.says("proved", "One equilibrium attracts every positive start.");
    page.says("computed", "(x,y,z)=(0.3075,0.1675,0.1864)");
    page.says("computed", "The effects of z on x and of z on y change sign");
    let rows = page.rows();
    for start in ["0.436323|fold of cycles", "0.4395738|Hopf", "2.450682|transcritical"] {
        assert!(rows.iter().any(|row| row.starts_with(start)), "no `{start}` in {rows:#?}");
    }
}

#[test]
fn the_page_stands_alone_and_does_not_depend_on_the_threads() {
    let folder = folder_with(RIVALS);
    let [one, several] = ["1", "3"].map(|jobs| {
        ecoc_in(folder.path(), &format!("report m.eco --jobs {jobs} --time-limit 6000")).success()
    });
    assert!(one == several);
    assert!(!one.contains("<script") && !one.contains("src=\"") && !one.contains("url(http"));

    fs::write(folder.path().join("r.html"), one).unwrap();
    let page = Page::read(&folder.path().join("r.html"));
    let (tree, mut ids) = (page.tree(), HashSet::new());
    for id in tree.descendants().filter_map(|node| node.attribute("id")) {
        assert!(ids.insert(format!("#{id}")), "two elements are called {id}");
    }
    let links =
        tree.descendants().flat_map(|node| node.attributes()).filter(|it| it.name() == "href");
    assert!(links.map(|link| link.value()).all(|target| ids.contains(target)));
}

#[test]
fn one_state_has_no_interactions_and_no_portrait() {
    let page = report("species n = 1; n' = n*(1 - n/50)");
    page.says("computed", "n persists at an equilibrium. It settles at n=50.");
    page.says("left out", "A phase portrait does not apply: the model has only one state.");
    page.says("left out", "No parameter has a declared range");
    assert_eq!((page.texts("h1"), page.texts("svg").len()), (vec!["m".to_owned()], 1));
}

#[test]
fn a_run_that_rests_early_is_drawn_only_that_far() {
    // The distance from rest is exp(-t), which falls to a hundredth at t = 4.6.
    let commands = |span| {
        let page = report(&format!("var v = 1; v' = -v; time 0..{span}"));
        Vec::from_iter(page.statements().into_iter().flat_map(|statement| statement.commands))
    };
    assert!(commands(1000).contains(&"ecoc run m.eco --to 9 --plot run.png".to_owned()));
    assert!(commands(20).contains(&"ecoc run m.eco --plot run.png".to_owned()));
}

#[test]
fn a_state_that_dwarfs_the_others_brings_a_logarithmic_axis() {
    let page = report("species x = 1, y = 1; x' = x*(50 - x)/10; y' = y*(2 - y); time 0..5");
    assert!(page.0.contains("ecoc run m.eco --log --plot run.png"));
}

#[test]
fn a_large_model_gets_its_equations_and_a_sample_of_its_run() {
    let page = report(
        "const N = 300; species n[1..N] = 1; param r[i in 1..N] = i/N
        n[i]' = n[i]*(r[i] - n[i]) for i in 1..N; time 0..1",
    );
    page.says("left out", "the model has 300 states and a report includes it for up to 100");
    // The slowest, with r = 1/300, ends at r/(1 + (r - 1)*exp(-r)).
    let run = page.says("computed", "The 24 states that are drawn then lie between 0.5013 and 1.");
    assert!(run.commands[0].starts_with("ecoc run m.eco --columns 'n[1],n[14],"));
    page.has_row("r1 to r300|0.00333333 to 1");
    assert_eq!((page.texts("svg").len(), page.rows().len()), (1, 4));
}

#[test]
fn variables_are_not_called_species() {
    let page = report("var u = 1, v = 0; u' = v; v' = -u - v");
    page.says("proved", "There is exactly one equilibrium, and it is stable.");
    assert!(page.statements().iter().all(|it| !it.text.contains("ermanent")));
}

#[test]
fn a_conserved_total_gives_a_continuum() {
    let page =
        report("species S = 0.9, I = 0.1, R = 0; S' = -2*S*I; I' = 2*S*I - I; R' = I; time 0..30");
    page.says("proved", "The total S + I + R never changes");
    page.says("computed", "out of a continuum");
}

#[test]
fn a_run_that_blows_up_is_drawn_as_far_as_it_goes() {
    let page = report("species x = 1, y = 1; x' = x^2; y' = -y; time 0..2");
    page.says("computed", "The run ends early: x blows up at t = 1.");
    page.says("left out", "A phase portrait does not apply: the run ends early.");
    assert_eq!(page.texts("svg").len(), 1);
}

#[test]
fn with_a_harvest_some_parts_do_not_apply_and_the_rest_go_on() {
    // The harvest undoes a year's growth when h = 1 - exp(-1).
    let page = report(
        "species n = 1; param h = 0.3 in 0.1..0.9; n' = n*(1 - n); every 1 { n = (1 - h)*n }",
    );
    page.says("computed", "on a cycle of period 1. That is in step with the forcing.");
    page.says("left out", "The search for equilibria does not apply");
    page.says("left out", "The bifurcation diagram does not apply");
    page.says("computed", "rises from 0.3 past 0.632");
    assert!(page.texts("p").iter().any(|it| it.contains("With period 1, n becomes (1-h)n.")));
}

#[test]
fn parts_that_run_out_of_time_say_so() {
    let page = report_in(folder_with(RIVALS).path(), "--time-limit 1e-9");
    page.says("left out", "Some parts are missing: the long-term outcome, the equilibria");
    page.says("left out", "The sweep was not begun before the time ran out");
    assert!(page.statements().iter().all(|it| it.standing == "left out"));
    page.has_row("a|2|0.5 to 3");
}

#[test]
fn wrong_calls_write_nothing() {
    let folder = folder_with(RIVALS);
    for flags in [
        "-o r.pdf",
        "-o r.json",
        "--format latex",
        "--format csv",
        "-o no/r.html",
        "-o r.tex --set c=1",
    ] {
        assert_eq!(ecoc_in(folder.path(), &format!("report m.eco {flags}")).status, 2, "{flags}");
    }
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
