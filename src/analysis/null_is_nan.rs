//! Reading back numbers that JSON wrote as `null` because they were not finite.

use serde::{Deserialize, Deserializer};

fn filled(numbers: Vec<Option<f64>>) -> Vec<f64> {
    numbers.into_iter().map(|number| number.unwrap_or(f64::NAN)).collect()
}

pub fn list<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<f64>, D::Error> {
    Vec::deserialize(input).map(filled)
}

pub fn table<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Vec<f64>>, D::Error> {
    Ok(Vec::deserialize(input)?.into_iter().map(filled).collect())
}
