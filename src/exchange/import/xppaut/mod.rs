//! XPPAUT's `.ode` files, with the meaning that XPPAUT 6.11 gives them.

mod formula;
mod globals;
mod lines;
mod network;
mod resolve;
mod scope;
mod statement;
mod system;

use super::draft::Draft;
use super::fault::{Notices, Result};

pub fn translate(text: &str) -> Result<Draft> {
    let mut notices = Notices::default();
    let mut statements = Vec::new();
    for line in lines::lines(text, &mut notices)? {
        statement::read(&line, &mut statements, &mut notices)?;
    }
    system::draft(&statements, notices)
}
