//! Titles and descriptions stay text, in every format.

use super::latex::compiles;
use super::*;

const MARKUP: &str = r"</title><script>a</script> &amp <b> \input{x} $y$ 5% #1 {_}^~ [1] -- `z`";
const LETTERS: &str = "Ж 狼 ≤ α₁ ø 🐺";

fn folder() -> tempfile::TempDir {
    let text = format!("{MARKUP} {LETTERS}");
    let model = format!(
        "model \"{text}\"; species Räuber = 0.5 \"{text}\", 兎_1 = 1 \"=HYPERLINK(1)\"
         param Δt = 1 in 0.5..2 \"{text}\", k = 1 \" @SUM(A1)\"; let g = Δt*k \"{text}\"
         Räuber' = Räuber*(兎_1 - g*Räuber); 兎_1' = 兎_1*(1 - 兎_1 - Räuber); time 0..20
         scenario s \"{text}\" {{ k = 2 }}; scenario e \"\u{1b}[2J\u{202e}\" {{ k = 3 }}"
    );
    folder_with(&model)
}

#[test]
fn in_a_report() {
    let (folder, text) = (folder(), format!("{MARKUP} {LETTERS}"));
    let page = report_in(folder.path(), "");
    assert_eq!(page.texts("h1"), [&text[..]]);
    assert!(page.texts("script").is_empty() && !page.0.contains(['\u{1b}', '\u{202e}']));
    page.has_row(&format!("Räuber|0.5|{text}"));
    assert!(page.texts("h3").iter().filter(|heading| heading.ends_with(&text)).count() == 2);

    ecoc_in(folder.path(), "report m.eco -o r.tex").success();
    let latex = fs::read_to_string(folder.path().join("r.tex")).unwrap();
    assert!(
        latex.contains(r"\textbackslash{}input\{x\} \$y\$ 5\% \#1") && !latex.contains("\\input")
    );
    compiles(folder.path(), "r.tex");
}

#[test]
fn in_figures() {
    let folder = folder();
    for call in [
        "run",
        "phase",
        "sweep --vary Δt:3",
        "bifurcations --vary Δt",
        "basins --samples 2 --vary Räuber=1..2:2 --vary 兎_1=1..2:2",
    ] {
        ecoc_in(folder.path(), &format!("{call} m.eco --plot f.svg")).success();
        let figure = Page(fs::read_to_string(folder.path().join("f.svg")).unwrap());
        assert_eq!(figure.texts("title"), [format!("{MARKUP} {LETTERS}")], "{call}");
        assert!(figure.texts("script").is_empty());
    }
}

#[test]
fn in_tables_and_on_a_terminal() {
    let folder = folder();
    let output = |call: &str| ecoc_in(folder.path(), call).success();
    let csv = output("check m.eco --format csv");
    assert!(csv.contains(",'=HYPERLINK(1)\n") && csv.contains(",' @SUM(A1)\n"), "{csv}");
    assert!(!output("check m.eco --format latex").contains("\\input"));
    for call in ["check m.eco", "run m.eco --format text"] {
        let text = output(call);
        assert!(text.contains(MARKUP) && !text.contains(['\u{1b}', '\u{202e}']), "{call}");
    }
}
