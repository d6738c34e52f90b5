//! Reading what JSON has no type for: durations, and numbers that were written as `null` because
//! they were not finite.

use std::time::Duration;

use serde::de::Error;
use serde::{Deserialize, Deserializer};

fn filled(numbers: Vec<Option<f64>>) -> Vec<f64> {
    numbers.into_iter().map(|number| number.unwrap_or(f64::NAN)).collect()
}

pub fn nullable_list<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<f64>, D::Error> {
    Vec::deserialize(input).map(filled)
}

pub fn nullable_table<'de, D: Deserializer<'de>>(input: D) -> Result<Vec<Vec<f64>>, D::Error> {
    Ok(Vec::deserialize(input)?.into_iter().map(filled).collect())
}

pub fn seconds<'de, D: Deserializer<'de>>(input: D) -> Result<Duration, D::Error> {
    duration(f64::deserialize(input)?)
}

pub fn optional_seconds<'de, D: Deserializer<'de>>(input: D) -> Result<Option<Duration>, D::Error> {
    Option::deserialize(input)?.map(duration).transpose()
}

fn duration<E: Error>(seconds: f64) -> Result<Duration, E> {
    let duration = Duration::try_from_secs_f64(seconds).ok().filter(|it| !it.is_zero());
    duration.ok_or_else(|| E::custom("a time limit must be a positive number of seconds"))
}
