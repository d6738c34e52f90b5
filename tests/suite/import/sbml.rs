use std::f64::consts::{E, LN_2, PI};

use super::*;

/// MathML for a formula in prefix notation, as in `(times 2 (f x))`. A head that ends in `:` is an
/// element, one that starts with `@` is a symbol, and `f` and `g` are the model's functions.
pub fn math(formula: &str) -> String {
    let symbol =
        |name| format!("<csymbol definitionURL='http://www.sbml.org/sbml/symbols/{name}'/>");
    let (mut text, mut open) = (String::new(), Vec::new());
    let spaced = formula.replace(')', " ) ");
    for word in spaced.split_whitespace() {
        text += &match word.strip_prefix('(') {
            Some(head) if let Some(tag) = head.strip_suffix(':') => {
                open.push(tag);
                format!("<{tag}>")
            }
            Some(head) => {
                open.push("apply");
                match head.strip_prefix('@') {
                    Some(name) => format!("<apply>{}", symbol(name)),
                    None if matches!(head, "f" | "g") => format!("<apply><ci>{head}</ci>"),
                    None => format!("<apply><{head}/>"),
                }
            }
            None if word == ")" => format!("</{}>", open.pop().unwrap()),
            None if let Some(name) = word.strip_prefix('@') => symbol(name),
            None if word.parse::<f64>().is_ok() => format!("<cn>{word}</cn>"),
            None => format!("<ci>{word}</ci>"),
        };
    }
    format!("<math xmlns='http://www.w3.org/1998/Math/MathML'>{text}</math>")
}

/// A model of Level 3, whose parts are sorted into their lists. Formulas stand between `{` and `}`.
pub fn sbml(parts: &[&str]) -> Result<Model, Error> {
    let mut body = String::new();
    for part in parts {
        let tag = part[1..].split([' ', '>']).next().unwrap();
        let list = match tag {
            "species" => "Species".to_owned(),
            _ if tag.ends_with("Rule") => "Rules".to_owned(),
            _ => format!("{}{}s", tag[..1].to_uppercase(), &tag[1..]),
        };
        let pieces = part.split(['{', '}']).enumerate();
        let part: String =
            pieces.map(|(at, it)| if at % 2 == 1 { math(it) } else { it.into() }).collect();
        body += &format!("<listOf{list}>{part}</listOf{list}>\n");
    }
    document("", &body)
}

fn document(attributes: &str, body: &str) -> Result<Model, Error> {
    let core = "xmlns='http://www.sbml.org/sbml/level3/version2/core' level='3' version='2'";
    load("m.xml", format!("<sbml {core} {attributes}><model>\n{body}</model></sbml>"))
}

pub fn parameter(id: &str, value: f64) -> String {
    format!("<parameter id='{id}' value='{value}'/>")
}

pub fn rule(kind: &str, id: &str, formula: &str) -> String {
    format!("<{kind}Rule variable='{id}'>{{{formula}}}</{kind}Rule>")
}

/// A model in which `q` has this formula.
fn formula(text: &str) -> Result<Model, Error> {
    sbml(&["<parameter id='q'/>", &rule("assignment", "q", text)])
}

pub const TANK: &str = "<compartment id='V' size='2'/>";
pub const SOLUTE: &str = "<species id='S' compartment='V' initialConcentration='3'/>";
const DECAY: &str = "<reaction id='decay'><listOfReactants><speciesReference species='S'/>\
    </listOfReactants><kineticLaw>{(times S V)}</kineticLaw></reaction>";

#[test]
fn every_operator_has_its_meaning() {
    let cases = [
        ("(minus 1 (minus 2 (minus 3)))", -4.0),
        ("(divide 12 (times 2 (divide 3 -1)))", -2.0),
        ("(power (power -2 2) (minus 1))", 0.25),
        ("(plus (plus) (times) (times -1 (plus 1 2)))", -2.0),
        ("(root (degree: 3) 27)", 3.0),
        ("(plus (log 1000) (log (logbase: 2) 8) (ln (exponentiale:)))", 7.0),
        ("(plus (quotient -7 2) (times 10 (rem -7 2)) (times 100 (rem 7 -2)))", 87.0),
        ("(plus (factorial 0) (factorial 12))", 479_001_601.0),
        ("(factorial 13)", 6_227_020_800.0),
        ("(plus (lt 1 2 3) (times 2 (lt 1 3 2)) (times 4 (xor 1 (true:) 5)) (implies 1 0))", 5.0),
        ("(piecewise: (piece: 1 (or)) (piece: 2 7) (otherwise: 3))", 2.0),
        ("(plus (arccot -1) (arcsec 2) (arcsinh -0.75))", PI / 12.0 - LN_2),
        ("(plus (max 1 5 2) (min 4) (ceiling -1.5) @time)", 9.0),
        ("(divide @avogadro 1e23)", 6.022_141_79),
    ];
    for (text, value) in cases {
        assert_relative(columns_at(&formula(text).unwrap(), 1.0, "q")[0], value, 1e-12);
    }
    let undefined = formula("(piecewise: (piece: 1 (gt @time 2)))").unwrap();
    assert!(columns_at(&undefined, 1.0, "q")[0].is_nan());
}

#[test]
fn a_long_piecewise_and_a_nested_sum_stay_within_the_language() {
    let pieces: String = (0..500).map(|day| format!("(piece: {day} (lt @time {day})) ")).collect();
    let table = formula(&format!("(piecewise: {pieces} (otherwise: -1))")).unwrap();
    assert_eq!([0.5, 12.5, 500.0].map(|t| columns_at(&table, t, "q")[0]), [1.0, 13.0, -1.0]);
    let nested = |depth| formula(&format!("{} 0 {}", "(plus 1 ".repeat(depth), ")".repeat(depth)));
    assert_eq!(columns_at(&nested(900).unwrap(), 0.0, "q"), [900.0]);
    assert_refused(nested(20_000), "ecoc::too_deep", "1000 levels");
}

#[test]
fn long_piecewises_within_conditions_are_written_once() {
    let pieces = "(piece: 2 (true:)) ".repeat(45);
    let nest = |inner: String, _| format!("(piecewise: (piece: 1 {inner}) {pieces})");
    let model = formula(&(0..30).fold("@time".to_owned(), nest)).unwrap();
    assert_eq!(columns_at(&model, 1.0, "q"), [1.0]);
}

#[test]
fn reactions_change_amounts() {
    let fixed = sbml(&[TANK, SOLUTE, DECAY]).unwrap();
    let found = columns_at(&fixed, 1.0, "S concentration(S) amount(S) decay V");
    assert_all_near(&found, &[3.0 / E, 3.0 / E, 6.0 / E, 6.0 / E, 2.0], 1e-7);

    let (growth, rate) = (rule("rate", "V", "1"), rule("assignment", "q", "(@rateOf S)"));
    let growing = sbml(&[TANK, SOLUTE, DECAY, &growth, "<parameter id='q'/>", &rate]).unwrap();
    let found = columns_at(&growing, 1.0, "S amount(S) q");
    assert_all_near(&found, &[2.0 / E, 6.0 / E, -8.0 / 3.0 / E], 1e-7);

    let boundary = SOLUTE.replace("/>", " boundaryCondition='true'/>");
    let diluted = sbml(&[TANK, &boundary, DECAY, &growth]).unwrap();
    assert_all_near(&columns_at(&diluted, 1.0, "S amount(S)"), &[2.0, 6.0], 1e-9);

    let counted = SOLUTE.replace("/>", " hasOnlySubstanceUnits='true' conversionFactor='c'/>");
    let counted = sbml(&[TANK, &counted, DECAY, &parameter("c", 0.5)]).unwrap();
    assert_all_near(&columns_at(&counted, 1.0, "S concentration(S)"), &[6.0 / E, 3.0 / E], 1e-7);
}

#[test]
fn a_catalyst_is_a_parameter() {
    let both = "<listOfProducts><speciesReference species='S'/><speciesReference species='P' \
        stoichiometry='1.5'/></listOfProducts><kineticLaw>";
    let product = "<species id='P' compartment='V' initialAmount='0'/>";
    let model = sbml(&[TANK, SOLUTE, product, &DECAY.replace("<kineticLaw>", both)]).unwrap();
    assert_eq!(model.state_names(), ["P"]);
    assert_all_near(&columns_at(&model, 2.0, "amount(S) amount(P)"), &[6.0, 18.0], 1e-9);
}

#[test]
fn initial_assignments_read_the_start_of_what_changes() {
    let assignment = "<initialAssignment symbol='p'>{(plus decay @time)}</initialAssignment>";
    let mut model = sbml(&[TANK, SOLUTE, DECAY, &parameter("p", 0.0), assignment]).unwrap();
    assert_eq!(columns_at(&model, 1.0, "p"), [6.0]);
    model.set("S_0", 5.0).unwrap();
    assert_eq!(columns_at(&model, 0.0, "p S"), [10.0, 5.0]);
}

#[test]
fn ids_that_mean_something_in_eco_keep_their_own_meaning() {
    let ids = ["t", "t_", "if", "pi", "exp", "time"];
    let mut parts: Vec<_> = ids.iter().zip(1..).map(|(id, n)| parameter(id, n.into())).collect();
    parts.push(rule("rate", "time", "(plus t t_ if pi (exp exp) (pi:))"));
    let model = sbml(&Vec::from_iter(parts.iter().map(String::as_str))).unwrap();
    assert_all_near(&columns_at(&model, 1.0, "time if"), &[16.0 + E.powi(5) + PI, 3.0], 1e-6);
}

#[test]
fn what_is_assumed_or_left_out_is_a_warning() {
    let lawless = "<reaction id='none'/>";
    let model =
        sbml(&["<compartment id='V'/>", SOLUTE, DECAY, lawless, "<constraint>{S}</constraint>"]);
    let warnings = model.unwrap().warnings().to_string();
    for words in ["has no size", "no kinetic law", "constraints are not checked"] {
        assert!(warnings.contains(words), "{warnings}");
    }
}

#[test]
fn what_cannot_be_done_is_refused_by_name() {
    let random = "<functionDefinition id='f'><annotation><distribution/></annotation>\
        {(lambda: (bvar: u) u)}</functionDefinition>";
    let comp =
        "xmlns:comp='http://www.sbml.org/sbml/level3/version1/comp/version1' comp:required='true'";
    let cases = [
        (formula("(@delay @time 1)"), "delays"),
        (formula("(gcd 4 6)"), "<gcd>"),
        (formula("(lt (notanumber:) 1)"), "NaN"),
        (sbml(&["<algebraicRule>{1}</algebraicRule>"]), "algebraic rules"),
        (sbml(&[TANK, SOLUTE, &DECAY.replacen('>', " fast='true'>", 1)]), "fast reactions"),
        (sbml(&["<reaction id='r'/>"]), "no kinetic laws"),
        (sbml(&[random, &parameter("x", 0.0), &rule("rate", "x", "(f 1)")]), "noise"),
        (document(comp, "<comp:listOfSubmodels/>"), "package `comp`"),
        (load("m.xml", "<sbml level='1' version='2'/>"), "Level 1"),
    ];
    for (loaded, words) in cases {
        assert_refused(loaded, "ecoc::unsupported", words);
    }
    assert!(document(comp, "").is_ok(), "a package that is not used does no harm");
}

#[test]
fn a_malformed_file_is_told_why() {
    let recursive = "<functionDefinition id='f'>{(lambda: (bvar: u) (f u))}</functionDefinition>";
    let cases = [
        (formula("unknown"), "the id `unknown`"),
        (formula("(divide 1)"), "cannot take 1"),
        (sbml(&[TANK, TANK]), "two things"),
        (sbml(&[TANK, "<species id='S' compartment='V'/>", DECAY]), "no value"),
        (sbml(&[TANK, SOLUTE, DECAY, &rule("rate", "S", "1")]), "both by a rule"),
        (sbml(&["<parameter id='k' value='0,5'/>"]), "not a number"),
        (sbml(&[recursive, &parameter("x", 0.0), &rule("rate", "x", "(f 1)")]), "calls itself"),
        (load("m.xml", "<html/>"), "not SBML"),
        (load("m.xml", "<sbml level='3'>é"), "as XML"),
        (load("m.xml", "<!DOCTYPE a [<!ENTITY b 'c'>]><sbml/>"), "as XML"),
    ];
    for (loaded, words) in cases {
        assert_refused(loaded, "ecoc::malformed", words);
    }
}
