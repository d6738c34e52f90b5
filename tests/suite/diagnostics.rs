//! What the user sees for each faulty model in `tests/faults/`. A new case is a new file there.

use crate::support::ecoc_in;

#[test]
fn every_fault_is_explained() {
    insta::glob!("../faults", "*.eco", |path| {
        let file = path.file_name().unwrap().to_string_lossy();
        let call = ecoc_in(path.parent().unwrap(), &format!("run {file} --points 2"));
        let status = match file.split('_').next() {
            Some("warn") => 0,
            Some("stop") => 1,
            _ => 2,
        };
        assert_eq!(call.status, status, "{}", call.stderr);
        insta::assert_snapshot!("fault", call.stderr);
    });
}
