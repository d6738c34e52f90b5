//! A model written in the program, and its Jacobian in symbols and at a point.
//!
//! Run it with `cargo run --example jacobian`.

use ecoc::Model;
use ecoc::analysis::jacobian::{Options, jacobian};

fn main() -> Result<(), ecoc::Error> {
    let model = Model::parse(
        "species n = 1, p = 1
         param r = 1, a = 2, h = 0.5, d = 0.4
         n' = r*n*(1 - n) - a*n*p/(h + n)
         p' = a*n*p/(h + n) - d*p",
    )?;
    let mut options = Options::default();
    options.at = vec![("n".to_owned(), 0.125), ("p".to_owned(), 0.25)];
    let result = jacobian(&model, &options)?;
    for (entry, value) in result.matrix.concat().iter().zip(result.values.concat()) {
        println!("{value:8.4} = {entry}");
    }
    Ok(())
}
