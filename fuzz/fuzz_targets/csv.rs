//! The reader of `csv(…)`, for arrays of several shapes.

#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    ecoc_fuzz::save("table.csv", bytes);
    for shape in ["1..1", "1..3", "1..2, 1..2", "1..2, 1..3"] {
        let model = format!("var x = 0\nx' = 0\nparam a[{shape}] = csv(\"table.csv\")");
        _ = ecoc_fuzz::load("model.eco", model.as_bytes());
    }
});
