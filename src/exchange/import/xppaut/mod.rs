//! XPPAUT's `.ode` files, with the meaning that XPPAUT 6.11 gives them.

mod division;
mod formula;
mod globals;
mod lines;
mod network;
mod resolve;
mod scope;
mod statement;
mod system;

pub use division::{Zeros, can_start, guard as guard_divisions};

use super::draft::Draft;
use super::fault::{Notices, Result};

pub fn translate(text: &str) -> Result<Draft> {
    let mut notices = Notices::default();
    let mut statements = Vec::new();
    let lines = lines::lines(text, &mut notices)?;
    let irregular = statement::irregular_parameters(&lines);
    for line in &lines {
        statement::read(line, &irregular, &mut statements, &mut notices)?;
    }
    let mut draft = system::draft(&statements, notices)?;
    guard_divisions(&mut draft, Zeros::Lasting);
    Ok(draft)
}
