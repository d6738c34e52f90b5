//! The example models, which are built in so that no checkout is needed.

use crate::Error;
use crate::render::list;
use crate::render::table::{self, Cell};
use crate::syntax::nearest;

/// A model, and the tables that it reads.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Bundled {
    /// The name of its file, without `.eco`.
    pub name: &'static str,
    /// Its `.eco` text.
    pub text: &'static str,
    /// The files that must lie beside it.
    pub tables: &'static [Table],
}

/// A CSV file of a [`Bundled`] model.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Table {
    /// Its name.
    pub file: &'static str,
    /// Its contents.
    pub bytes: &'static [u8],
}

/// A short model with comments, to be edited into one's own.
pub const STARTER: Bundled =
    Bundled { name: "starter", text: include_str!("starter.eco"), tables: &[] };

macro_rules! bundled {
    ($name:literal $(, $table:literal)*) => {
        Bundled {
            name: $name,
            text: include_str!(concat!("../models/", $name, ".eco")),
            tables: &[$(Table {
                file: $table,
                bytes: include_bytes!(concat!("../models/", $table)),
            }),*],
        }
    };
}

/// The published and the classic models, by name.
pub const MODELS: &[Bundled] = &[
    bundled!("fishery"),
    bundled!("food_web"),
    bundled!("hastings_powell"),
    bundled!("holling_iv"),
    bundled!("lake", "lake_diet.csv", "lake_species.csv"),
    bundled!("lotka_volterra"),
    bundled!("lotka_volterra_4d"),
    bundled!("predator_switching"),
    bundled!("prey_refuge"),
    bundled!("rosenzweig_macarthur"),
    bundled!("sir"),
    bundled!("syn_ecosymbiosis"),
];

impl Bundled {
    /// What its `model` line calls it.
    pub fn title(&self) -> &str {
        let line = self.text.lines().find_map(|line| line.strip_prefix("model "));
        line.and_then(|line| line.split('"').nth(1)).unwrap_or_default()
    }
}

/// The one of [`MODELS`] with this name. The docs call a model `models/sir.eco`, so that is taken too.
pub fn find(typed: &str) -> Result<&'static Bundled, Error> {
    let name = typed.trim_start_matches("models/").trim_end_matches(".eco");
    MODELS.iter().find(|model| model.name == name).ok_or_else(|| {
        let names = MODELS.iter().map(|model| model.name);
        let help = match nearest(name, names.clone()) {
            Some(near) => format!("did you mean `{near}`?"),
            None => format!("there are {}", list(&Vec::from_iter(names))),
        };
        Error::usage(format!("no bundled model is called `{typed}`"), help)
    })
}

/// The name and the title of each of [`MODELS`], as a table of text.
pub fn listing() -> String {
    let mut table = table::Table::default();
    MODELS.iter().for_each(|it| table.push([it.name, it.title()].map(Cell::text)));
    table.text()
}
