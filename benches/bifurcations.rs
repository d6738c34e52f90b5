//! Whole bifurcation diagrams, and the same question put to AUTO-07p if it is installed.
//!
//! `cargo bench --bench bifurcations`

mod support;

use std::path::Path;
use std::process::Command;
use std::time::Duration;

use ecoc::analysis::Vary;
use ecoc::analysis::bifurcations::{Kind, Options, bifurcations};
use support::{PAPERS, bundled, measure};

const REPEATS: usize = 9;
/// The parameter that is varied in each of the papers' models.
const VARIED: [&str; 5] = ["u10", "a2", "u1", "a", "alpha"];
/// The Hopf point of the interior equilibrium of `syn_ecosymbiosis` in `u1`.
const HOPF: f64 = 0.613_800_865_599_59;
/// Where Debian's `auto-07p` keeps the objects that a problem is linked with.
const AUTO_OBJECTS: &str = "/usr/lib/auto-07p/lib";

const EQUATIONS: &str = "\
subroutine func(ndim, s, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer :: ndim, icp(*), ijac
  double precision :: s(*), par(*), f(*), dfdu(*), dfdp(*), attack
  attack = par(1)/(0.25d0 + s(1))
  f(1) = s(1)*(1 - s(1) - attack*s(2) + s(3))
  f(2) = s(2)*(0.5d0*attack*s(1) - 0.1d0 - 0.05d0*s(2))
  f(3) = s(3)*(2*(1 - 0.5d0*s(3)) - s(4))
  f(4) = s(4)*(2*(1 - 0.75d0*s(4)) - 0.8d0*s(3))
end
";
const CONSTANTS: &str = "\
NDIM=4, NPAR=11, NTST=50, NCOL=4, IAD=3, ILP=1, ISP=2, ISW=1, NBC=0, NINT=0, JAC=0, IID=0
NMX=2000, NPR=2000, MXBF=0, ITMX=8, ITNW=7, NWTN=3, EPSL=1e-7, EPSU=1e-7, EPSS=1e-5
DSMIN=1e-6, DSMAX=0.1, IADS=1, UZSTOP={1: [0.1, 1.0]}
";

fn main() {
    println!(
        "{:<18} {:<6} {:>8} {:>7} {:>8} {:>8}",
        "model", "along", "branches", "points", "ms", "peak MB"
    );
    for (name, varied) in PAPERS.into_iter().zip(VARIED) {
        let (model, vary) = (bundled(name), Vary::declared(varied));
        let run = measure(REPEATS, || bifurcations(&model, &vary, &Options::default()).unwrap());
        let (branches, points) = (run.result.branches.len(), run.result.points.len());
        let (time, peak) = (milliseconds(run.time), run.peak_megabytes.unwrap_or(f64::NAN));
        println!("{name:<18} {varied:<6} {branches:>8} {points:>7} {time:>8.1} {peak:>8.1}");
    }

    println!("\nsyn_ecosymbiosis, u1 from 0.1 to 1, as whole processes");
    let found =
        bifurcations(&bundled(PAPERS[2]), &Vary::between("u1", 0.1, 1.0), &Options::default())
            .unwrap();
    let hopf = found.points.iter().find(|p| p.kind == Kind::Hopf && p.borders_stable).unwrap();
    let times = [&[][..], &["--jobs", "1"]].map(|flags| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ecoc"));
        command
            .args(["bifurcations", "models/syn_ecosymbiosis.eco", "--vary", "u1=0.1..1"])
            .args(flags);
        let time =
            measure(REPEATS, || output(command.current_dir(env!("CARGO_MANIFEST_DIR")))).time;
        let what = format!("ecoc {}", flags.join(" "));
        report(&what, &format!("{} branches", found.branches.len()), time, hopf.value());
        time
    });
    if !Path::new(AUTO_OBJECTS).is_dir() {
        return println!("AUTO-07p is not installed");
    }
    let (time, hopf) = auto();
    report("AUTO-07p", "2 branches", time, hopf);
    println!(
        "ecoc takes {:.2} of that time, or {:.2} on one thread",
        times[0].div_duration_f64(time),
        times[1].div_duration_f64(time)
    );
}

/// Compiles the model, follows its interior equilibrium both ways from `u1 = 0.3`, and then the cycle
/// from its Hopf point. Gives the time for all that, and the Hopf point.
fn auto() -> (Duration, f64) {
    let mut model = bundled(PAPERS[2]);
    model.set("u1", 0.3).unwrap();
    let found = ecoc::analysis::equilibria::equilibria(&model, &Default::default()).unwrap();
    let interior = &found.equilibria.iter().find(|point| point.support.len() == 4).unwrap().state;
    let start: Vec<_> = (1..).zip(interior).map(|(index, x)| format!("{index}: {x}")).collect();
    let start =
        format!("{CONSTANTS}IPS=1, IRS=0, ICP=[1], PAR={{1: 0.3}}\nU={{{}}}\n", start.join(", "));
    let unused =
        ["stpnt", "bcnd", "icnd", "fopt", "pvls"].map(|name| format!("subroutine {name}\nend\n"));
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("model.f90", EQUATIONS.to_owned() + &unused.concat()),
        ("down", format!("{start}DS=-0.01\n")),
        ("up", format!("{start}DS=0.01\n")),
        ("cycle", format!("{CONSTANTS}IPS=2, IRS='HB1', ICP=[1, 11], DS=0.01, THL={{11: 0.0}}\n")),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let script = format!(
        "gfortran -O2 -fopenmp model.f90 {AUTO_OBJECTS}/*.o -o model; rm -f fort.*
         cp down fort.2; ./model; cp up fort.2; ./model; cp fort.8 fort.3; cp cycle fort.2; ./model"
    );
    let mut command = Command::new("sh");
    command.args(["-ec", &script]).current_dir(&folder);
    let run = measure(REPEATS, || output(&mut command));
    let rows: Vec<Vec<_>> =
        run.result.lines().map(|line| line.split_whitespace().collect()).collect();
    let value_at = |label| {
        rows.iter().rfind(|row| row.get(2) == Some(&label)).unwrap()[4].parse::<f64>().unwrap()
    };
    assert_eq!(value_at("UZ"), 1.0, "AUTO follows the cycle to the end of the range");
    (run.time, value_at("HB"))
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn report(who: &str, what: &str, time: Duration, hopf: f64) {
    let (time, error) = (milliseconds(time), (hopf - HOPF).abs());
    println!("{who:<14} {what:>12} {time:>8.1} ms, Hopf point off by {error:.1e}");
}

fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}
