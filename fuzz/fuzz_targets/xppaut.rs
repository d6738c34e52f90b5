//! The XPPAUT importer.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ecoc_fuzz::import("model.ode", bytes));
