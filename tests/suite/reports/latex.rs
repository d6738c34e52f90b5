//! The LaTeX of reports and of single results. It is compiled too, where `pdflatex` is installed.

use std::process::{Command, Stdio};

use super::*;

/// Checks that `file` compiles with nothing lost, and nothing outside the margins.
#[track_caller]
pub fn compiles(folder: &Path, file: &str) {
    let mut pdflatex = Command::new("pdflatex");
    pdflatex.args(["-interaction=nonstopmode", "-jobname=job", file]).current_dir(folder);
    let Ok(status) = pdflatex.stdout(Stdio::null()).status() else { return };
    let log = String::from_utf8_lossy(&fs::read(folder.join("job.log")).unwrap()).into_owned();
    let is_fault =
        |line: &&str| ["!", "Overfull", "Missing character"].iter().any(|it| line.starts_with(it));
    let faults: Vec<_> = log.lines().filter(is_fault).collect();
    assert!(status.success() && faults.is_empty(), "{faults:#?}");
}

#[test]
fn a_report_has_its_figures_in_a_folder_that_latex_can_name() {
    let folder = folder_with(RIVALS);
    ecoc_in(folder.path(), "report m.eco -o 5%.tex").success();
    let latex = fs::read_to_string(folder.path().join("5%.tex")).unwrap();
    let files: Vec<_> =
        latex.lines().filter_map(|it| it.strip_prefix("\\plot{")?.strip_suffix('}')).collect();
    assert_eq!((files.len(), files[0]), (6, "5-25-figures/figure-1.pdf"));
    assert!(
        files.iter().all(|file| fs::read(folder.path().join(file)).unwrap().starts_with(b"%PDF"))
    );
    assert!(latex.contains("$E_{3}$ & $0.333333$ & $0.333333$ & saddle"));
    fs::write(folder.path().join("r.tex"), latex).unwrap();
    compiles(folder.path(), "r.tex");
}

#[test]
fn wide_and_long_tables_fit_a_plain_article() {
    let calls = [
        "run models/food_web.eco --points 100 --columns x1,x2,x3,x4,x5,u1,u2,u3,u4",
        "equilibria models/food_web.eco",
        "sweep models/food_web.eco --vary u1=0.5..2.5:5",
        "bifurcations models/prey_refuge.eco --vary a2 --no-cycles",
        "basins models/food_web.eco --samples 10",
    ];
    let fragments = calls.map(|call| ecoc(&format!("{call} --format latex")).success());
    // Every row is there, in tables that each fit a page and repeat the header.
    let tables: Vec<_> = fragments[0].split("\\begin{tabular}").skip(1).collect();
    assert!(tables.iter().all(|table| table.contains("$t$ &") && table.lines().count() < 40));
    let with_x1 = tables.iter().filter(|table| table.contains("$x_{1}$"));
    assert_eq!(with_x1.map(|table| table.matches("\\\\\n").count() - 1).sum::<usize>(), 100);
    assert!(fragments[1..4].iter().all(|it| it.matches("\\begin{tabular}").count() == 1));

    let folder = tempfile::tempdir().unwrap();
    let preamble = "\\documentclass{article}\\usepackage{amsmath}\\begin{document}\n";
    let document = format!("{preamble}{}\\end{{document}}", fragments.join("\n"));
    fs::write(folder.path().join("all.tex"), document).unwrap();
    compiles(folder.path(), "all.tex");
}
