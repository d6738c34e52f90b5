//! A bifurcation diagram as text and as a figure, and then a whole report.
//!
//! Run it with `cargo run --example report`. It writes two files to the current folder.

use ecoc::Model;
use ecoc::analysis::Vary;
use ecoc::analysis::bifurcations::bifurcations;
use ecoc::analysis::report::report;
use ecoc::render::{Draw, Format, Render};

fn main() -> Result<(), ecoc::Error> {
    let model =
        Model::load(concat!(env!("CARGO_MANIFEST_DIR"), "/models/rosenzweig_macarthur.eco"))?;

    let diagram = bifurcations(&model, &Vary::declared("K"), &Default::default())?;
    print!("{}", diagram.render(&model, Format::Text)?);
    diagram.figure(&model)?.save("enrichment.png")?;

    report(&model, &Default::default()).save("enrichment.html")?;
    println!("\nWrote enrichment.png and enrichment.html");
    Ok(())
}
