use super::*;
use crate::symbolic::to_f64;

fn doubles(table: Result<Table, TableError>) -> Result<Vec<f64>, String> {
    table.map(|table| table.numbers.iter().map(to_f64).collect()).map_err(|error| error.problem)
}

fn matrix(text: &str) -> Result<Vec<f64>, String> {
    doubles(Sheet::of(text.to_owned()).matrix([2, 2]))
}

fn vector(text: &str, heading: Option<&str>) -> Result<Vec<f64>, String> {
    doubles(Sheet::of(text.to_owned()).vector(2, heading))
}

#[test]
fn a_matrix_is_the_same_however_it_was_saved() {
    for text in [
        "1,0.5\n-0.25,2",
        "1;0,5\n-0,25;2\n",
        "sep=;\n1;0.5\n-0.25;2\n",
        "1\t0,5\n−0,25\t2",
        "  1.0e+00   5.0e-01\n -2.5e-01   2.0e+00\n",
        "\"1\",\"0,5\"\n\"-0,25\",\"2\"",
        "1, 50%,\n\n-25%, 2,\n,,\n",
        "a,b\n1,0.5\n-0.25,2",
        ",hare,lynx\nhare,1,0.5\nlynx,-0.25,2",
        "Interactions, 2024\n\n;;\nprey;hare;lynx\nhare;1;0,5\nlynx;-0,25;2\n\nSource: our survey",
        "Table 1,,\nYear,2024,\n,\"hare,\nadult\",lynx\nhare,1,0.5\nlynx,-0.25,2",
        "\"\",\"V1\",\"V2\"\n\"1\",1,0.5\n\"2\",-0.25,2",
        "\"a\" \"b\"\n\"x y\" 1 0.5\n\"z\" -0.25 2",
        ",0,1\n0,1,0.5\n1,-0.25,2",
        "# 2 by 2\n,,\n,1,0.5\n,-0.25,2",
        "hare,lynx,\n1,0.5,hare\n-0.25,2,lynx",
        "name,a,b,note\nx,1,0.5,guessed\ny,-0.25,2,",
    ] {
        assert_eq!(matrix(text), Ok(vec![1.0, 0.5, -0.25, 2.0]), "{text}");
    }
}

#[test]
fn a_vector_is_a_row_a_column_or_a_named_column() {
    for text in [
        "0.5,3",
        "0.5\n3",
        "0,5\n3",
        "rate\n0,5\n3,0",
        "a;0,5\nb;3",
        "a,b\n0.5,3",
        "patch,K\n1,0.5\n2,3",
    ] {
        assert_eq!(vector(text, None), Ok(vec![0.5, 3.0]), "{text}");
    }
    for text in [
        "Traits\nname,K,r\n,kg,1/yr\nhare,9,0.5\nlynx,NA,3",
        "K r\nhare 9 0.5\nlynx 7 3",
        "r\n0,5\n3",
    ] {
        assert_eq!(vector(text, Some("r")), Ok(vec![0.5, 3.0]), "{text}");
    }
}

#[test]
fn a_ragged_or_ambiguous_table_is_refused_by_its_cell() {
    for (found, expected) in [
        (matrix("1,2\n\n\n3"), "cell B4 is empty"),
        (matrix("a,1\nb,3,4"), "cell C1 is empty"),
        (matrix("1,2\n3,4,5"), "`5` in cell C2 is beyond"),
        (matrix("1,2\nNA,4"), "`NA` in cell A2 is not a number"),
        (matrix("1,2\n#N/A,4"), "`#N/A` in cell A2 is not a number"),
        (matrix("1,2\n3,4\n5,6"), "A1 to B3, are 3 by 2"),
        (matrix("a,1,2\nb,3,4\nTotal,4,6"), "B1 to C3, are 3 by 2"),
        (matrix("1,5,6\n2,7,8"), "are 2 by 3"),
        (matrix("0,5;1.234\n3;4"), "`1.234` in cell B1 is ambiguous"),
        (matrix("1,\"1,234\"\n3,4"), "`1,234` in cell B1 is ambiguous"),
        (matrix("0,5;0.5\n3;4"), "cell B1 has another decimal mark than cell A1"),
        (
            matrix(",b,a\na,1,2\nb,3,4"),
            "`b` in cell B1 does not match its row, which has `a` in cell A2",
        ),
        (matrix("b,a,name\n1,2,a\n3,4,b"), "`b` in cell A1 does not match"),
        (vector("r\nNA\n3", None), "`NA` in cell A2 is taken for a heading"),
        (matrix("1,2\n3,1e999"), "cell B2 is out of range"),
        (matrix("a,b\n"), "no numbers"),
        (matrix(""), "no numbers"),
        (vector("1,10\n2,20", None), "are 2 by 2"),
        (vector("K,r\n7,1\n4,2", None), "are 2 by 2"),
        (vector("K,r\n7,1,5\n4,2", Some("r")), "cell C2 has no heading"),
        (vector("K,r\n7,1\n4,2", Some("q")), "no column is headed `q`"),
    ] {
        assert!(
            found.as_ref().is_err_and(|problem| problem.contains(expected)),
            "{found:?}, not {expected}"
        );
    }
}

#[test]
fn names_are_compared_as_r_would_respell_them() {
    let swapped = ",Daphnia.magna,algae\nAlgae,1,2\nDaphnia magna,3,4";
    assert!(matrix(swapped).unwrap_err().contains("does not match its row"));
}

#[test]
fn a_column_is_found_beside_the_row_numbers_that_r_writes() {
    assert_eq!(vector("\"r\" \"K\"\n\"1\" 3 10\n\"2\" 4 20", Some("r")), Ok(vec![3.0, 4.0]));
}
