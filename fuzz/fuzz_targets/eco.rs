//! The parser and the checker.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| drop(ecoc_fuzz::load("model.eco", bytes)));
