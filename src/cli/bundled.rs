//! The contents of `models/`, so that the binary needs no checkout.

/// A model, and the tables that it reads.
pub struct Bundled {
    pub name: &'static str,
    pub text: &'static str,
    pub tables: &'static [Table],
}

pub struct Table {
    pub file: &'static str,
    pub bytes: &'static [u8],
}

macro_rules! bundled {
    ($name:literal $(, $table:literal)*) => {
        Bundled {
            name: $name,
            text: include_str!(concat!("../../models/", $name, ".eco")),
            tables: &[$(Table {
                file: $table,
                bytes: include_bytes!(concat!("../../models/", $table)),
            }),*],
        }
    };
}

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
