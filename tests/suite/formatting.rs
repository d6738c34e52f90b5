//! `ecoc fmt`

use std::fs;

use crate::support::*;

const TIDY: &str = r#"# A header, with "quotes" and a {

model "Every form # of statement"

const N = 3
species x = 0.8 "prey", y = 3e-1   # first
species n[1..N] = 0.1              # second
param A[1..2, 1..2] = [[1, -0.5],  # a row
                       [0.2, 1]] "interactions"
param r = 1 in 0.1..3,
      K = -(-2)
param w[1..N] = [
  1, 2,
  # the last
  3
]

fn holling(z, half) = z/(half + z)
let is_late = t >= 5 and not (x < 1 or y != 2)

x' = r*x*(1 - x/K)
   # the losses
   - holling(x, 1)*y^-2 + x²
dy/dt = y*(if is_late then -A[1, 2] else 1/2) +
        0
n[i]' = (if i > 1 then n[i-1] else 0) - n[i]*sum(j in 1..N-1, w[j]*n[j]) for i in 1..N

at t = 1, 2 { x = x + 1, y = 2*y }
every 1 from 0.5 "a cull" {  # yearly
  n[i] = n[i]/2 for i in 1..N

  # and more
  x = 1
}
when x < 0.01 { x = 0 }

time -1..10

scenario plain {}
scenario rich "Richer" {
  K = 2*K
  expect at t = 1: x = -1.5, n[2] = 3 within 1e-6
  expect equilibrium (1, 2, 0, 0, 0)
  expect globally stable
}

# The end
"#;

fn formatted(text: &[u8]) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.eco"), text).unwrap();
    ecoc_in(folder.path(), "fmt m.eco").success();
    fs::read_to_string(folder.path().join("m.eco")).unwrap()
}

/// The same model with other spaces, other spellings of its signs, and more empty lines.
fn scrambled(text: &str, random: &mut fastrand::Rng) -> String {
    let mut scrambled = String::new();
    for line in text.lines() {
        let (mut is_quoted, mut is_comment, mut previous) = (false, false, ' ');
        scrambled += ["", "\t", "     "][random.usize(..3)];
        for c in line.chars() {
            is_comment |= c == '#' && !is_quoted;
            is_quoted ^= c == '"';
            let spellings: &[&str] = match c {
                _ if is_quoted || is_comment => &[],
                ' ' if previous == ',' => &["", " "],
                ' ' => &[" ", "  ", "\t", "\u{a0}"],
                '*' => &["*", " * ", "·", "× "],
                '^' => &["^", " ** "],
                '-' if previous != 'e' => &["-", "−", " - "],
                '\'' => &["'", " ′", "’"],
                '(' => &["(", " ( "],
                ')' => &[")", " )"],
                ']' => &["]", " ]"],
                ',' => &[",", " , "],
                _ => &[],
            };
            match random.choice(spellings) {
                Some(spelling) => scrambled += spelling,
                None => scrambled.push(c),
            }
            previous = c;
        }
        scrambled += [" \n", "\n", "\r\n"][random.usize(..3)];
        scrambled += if line.is_empty() && random.bool() { "\n \n" } else { "" };
    }
    scrambled
}

#[test]
fn the_canonical_layout_is_left_as_it_is() {
    assert_eq!(formatted(TIDY.as_bytes()), TIDY);
    assert_eq!(ecoc("fmt --check models src/starter.eco").success(), "");
}

#[test]
fn any_spacing_of_a_model_gives_the_same_layout_and_meaning() {
    let mut random = fastrand::Rng::with_seed(10);
    let read = |name| fs::read_to_string(project_path(&format!("models/{name}.eco"))).unwrap();
    let jacobian = |text: &str| {
        let model = ecoc::Model::parse(text).unwrap();
        let found = ecoc::analysis::jacobian::jacobian(&model, &Default::default()).unwrap();
        (found.matrix, found.at)
    };
    for (text, trials) in [(TIDY.to_owned(), 12), (read("fishery"), 2), (read("holling_iv"), 1)] {
        for _ in 0..trials {
            let messy = scrambled(&text, &mut random);
            assert_eq!(jacobian(&messy), jacobian(&text), "{messy}");
            assert_eq!(formatted(messy.as_bytes()), text, "{messy}");
        }
    }
}

#[test]
fn a_comment_survives_wherever_it_may_stand() {
    let mut random = fastrand::Rng::with_seed(11);
    let folder = tempfile::tempdir().unwrap();
    let mut texts = Vec::new();
    while texts.len() < 25 {
        let mut text = TIDY.to_owned();
        for mark in ["# one\n", "\n\n#two \"\n", "\n"] {
            text.insert_str(text.floor_char_boundary(random.usize(..text.len())), mark);
        }
        if ecoc::Model::parse(&text).is_ok() {
            fs::write(folder.path().join(format!("{}.eco", texts.len())), &text).unwrap();
            texts.push(text);
        }
    }
    ecoc_in(folder.path(), "fmt .").success();
    assert_eq!(ecoc_in(folder.path(), "fmt --check .").success(), "");
    for (index, text) in texts.iter().enumerate() {
        let new = fs::read_to_string(folder.path().join(format!("{index}.eco"))).unwrap();
        let letters = |text: &str| text.split_whitespace().collect::<String>();
        assert_eq!(letters(&new), letters(text));
    }
}

#[test]
fn blocks_and_pasted_signs_are_tidied() {
    let messy = "\u{feff}\n\nspecies x=1.\nd x / d t=−1e−1·x\ntime 0. .. .5\nscenario a “A”\n{ x=2\n\n} when x≤0.5{x=1}";
    let tidy = "species x = 1.\ndx/dt = -1e-1*x\ntime 0. .. .5\nscenario a \"A\" {\n  x = 2\n}\n\
                when x <= 0.5 { x = 1 }\n";
    assert_eq!(formatted(messy.as_bytes()), tidy);
}

#[test]
fn a_comment_in_an_unknown_code_page_keeps_its_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("m.eco");
    fs::write(&file, b"species x=1 # \xd0\xfb\xe1\xe0\x81\xa0\r\nx'=-x").unwrap();
    ecoc_in(folder.path(), "fmt m.eco").success();
    assert_eq!(fs::read(&file).unwrap(), b"species x = 1  # \xd0\xfb\xe1\xe0\x81\xa0\nx' = -x\n");
    let utf16 = "\u{feff}species α=1\nα'=-α".encode_utf16().flat_map(u16::to_le_bytes);
    assert_eq!(formatted(&Vec::from_iter(utf16)), "species α = 1\nα' = -α\n");
}

#[test]
fn a_check_or_a_mistake_leaves_a_file_untouched() {
    let folder = folder_with("species x = 1; x'=-x");
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    fs::write(folder.path().join("bad.eco"), "species  x = 1\nx' = 2x").unwrap();
    let call = ecoc_in(folder.path(), "fmt --check m.eco");
    assert_eq!((call.status, &call.stdout[..]), (1, "m.eco:2: would change from this line on\n"));
    assert_eq!(read("m.eco"), "species x = 1\n x'=-x");

    let call = ecoc_in(folder.path(), "fmt bad.eco m.eco");
    assert_eq!((call.status, &call.stdout[..]), (2, "formatted m.eco\n"), "{call:?}");
    assert!(call.stderr.contains("1 file was left untouched"), "{call:?}");
    assert_eq!(read("bad.eco"), "species  x = 1\nx' = 2x");
    assert_eq!(read("m.eco"), "species x = 1\nx' = -x\n");
}
