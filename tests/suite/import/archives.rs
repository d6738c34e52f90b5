use std::io::{Read, Write};

use flate2::Compression;
use flate2::read::{DeflateEncoder, GzEncoder};
use rawzip::{CompressionMethod, ZipArchiveWriter};

use super::*;

fn gzip(bytes: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    GzEncoder::new(bytes, Compression::fast()).read_to_end(&mut packed).unwrap();
    packed
}

fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = ZipArchiveWriter::new(Vec::new());
    for &(name, text) in files {
        let file = archive.new_file(name).compression_method(CompressionMethod::DEFLATE);
        let (mut entry, config) = file.start().unwrap();
        let mut counted = config.wrap(std::io::sink());
        counted.write_all(text.as_bytes()).unwrap();
        let mut packed = DeflateEncoder::new(text.as_bytes(), Compression::fast());
        std::io::copy(&mut packed, &mut entry).unwrap();
        entry.finish(counted.finish().unwrap().1).unwrap();
    }
    archive.finish().unwrap()
}

fn text_of(path: &str) -> String {
    fs::read_to_string(project_path(path)).unwrap()
}

/// A manifest of files, each with the end of the name of its format and whether it is the master.
fn manifest(files: &[(&str, &str, bool)]) -> String {
    let home = "http://identifiers.org/combine.specifications";
    let content = |(name, format, is_master): &(&str, &str, bool)| {
        format!(r#"<content location="./{name}" format="{home}/{format}" master="{is_master}"/>"#)
    };
    let contents: String = files.iter().map(content).collect();
    format!(r#"<omexManifest xmlns="{home}/omex-manifest">{contents}</omexManifest>"#)
}

#[test]
fn a_packed_model_gives_the_same_run() {
    let [sbml, ode] = SAMPLES.map(text_of);
    let other = sbml.replace("<model ", "<broken ");
    let sedml = r#"<sedML xmlns:sbml="http://www.sbml.org/sbml/level3/version1/core"/>"#;
    let master = manifest(&[("a.xml", "sbml", false), ("m/b.xml", "sbml.level-3", true)]);
    let only =
        manifest(&[("run.xml", "sed-ml", true), ("a.ode", "xpp", false), ("b", "sbml", false)]);
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, sample) in [
        ("a.xml.gz", gzip(sbml.as_bytes()), 0),
        ("a.gz", gzip(sbml.as_bytes()), 0),
        ("a.ODE.GZ", gzip(ode.as_bytes()), 1),
        ("a.zip", zip(&[("x/a.xml", &sbml), ("__MACOSX/x/._a.ode", ""), ("run.xml", sedml)]), 0),
        ("download", zip(&[("README", "A pond"), ("a.ode", &ode)]), 1),
        ("a.omex", zip(&[("manifest.xml", &master), ("a.xml", &other), ("m/b.xml", &sbml)]), 0),
        ("b.omex", zip(&[("x/manifest.xml", &only), ("x/a.ode", ""), ("x/b", &sbml)]), 0),
    ] {
        fs::write(folder.path().join(name), bytes).unwrap();
        for command in ["run", "import"] {
            let expected = ecoc(&format!("{command} {}", SAMPLES[sample])).success();
            assert_eq!(ecoc_in(folder.path(), &format!("{command} {name}")).success(), expected);
        }
    }
}

#[test]
fn one_of_several_models_is_named_as_in_a_folder() {
    let [sbml, ode] = SAMPLES.map(text_of);
    let (folder, bytes) = (tempfile::tempdir().unwrap(), zip(&[("a.xml", &sbml), ("b.ode", &ode)]));
    assert_refused(load("two.zip", &bytes), "ecoc::bad_archive", "a.xml");
    fs::write(folder.path().join("two.zip"), &bytes).unwrap();
    let call = |arguments: &str| ecoc_in(folder.path(), arguments);
    assert!(call("run two.zip").stderr.contains("2 models: a.xml, b.ode"));
    let expected = ecoc(&format!("run {}", SAMPLES[1])).success();
    assert_eq!(call("run two.zip/b.ode").success(), expected);
    call("test two.zip/b.ode").success();
    assert!(call("run two.zip/c.ode").stderr.contains("no such file"));
    assert!(call("import two.zip/b.ode -o two.zip").stderr.contains("overwrite"));
}

#[test]
fn a_packed_model_reads_its_own_tables_and_is_never_rewritten() {
    let names = ["lake.eco", "lake_diet.csv", "lake_species.csv"];
    let texts = names.map(|name| text_of(&format!("models/{name}")));
    let files: Vec<_> = names.into_iter().zip(texts.iter().map(String::as_str)).collect();
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("lake_diet.csv"), "not this one").unwrap();
    for (name, bytes) in [("lake.zip", zip(&files)), ("m.eco.gz", gzip(&b"var x=1\nx'=0"[..]))] {
        fs::write(folder.path().join(name), &bytes).unwrap();
        assert_eq!(ecoc_in(folder.path(), &format!("fmt {name}")).status, 2);
        assert_eq!(fs::read(folder.path().join(name)).unwrap(), bytes);
    }
    let lake = Model::load(folder.path().join("lake.zip")).unwrap();
    assert_all_near(&columns_at(&lake, 20.0, "total_algae"), &[4.588466], 1e-6);
}

#[test]
fn a_damaged_or_huge_archive_is_told_why() {
    let sbml = text_of(SAMPLES[0]);
    let (gzipped, zipped) = (gzip(sbml.as_bytes()), zip(&[("a.xml", &sbml)]));
    let mut changed = zipped.clone();
    changed[200] ^= 1;
    let missing = manifest(&[("b.xml", "sbml", true), ("a.xml", "sbml", false)]);
    let mebibyte = gzip(std::io::repeat(b' ').take(1 << 20));
    for (name, bytes, code, words) in [
        ("a.gz", gzipped[..gzipped.len() - 9].to_vec(), "unreadable", "damaged"),
        ("a.zip", zipped[..zipped.len() / 2].to_vec(), "unreadable", "damaged"),
        ("a.zip", changed, "unreadable", "damaged"),
        ("a.zip", zip(&[]), "bad_archive", "no model"),
        ("a.zip.gz", gzip(&zipped[..]), "not_text", "unpack it"),
        ("a.omex", zip(&[("manifest.xml", "<a"), ("a.xml", &sbml)]), "bad_archive", "manifest"),
        ("a.omex", zip(&[("manifest.xml", &missing), ("a.xml", &sbml)]), "unreadable", "b.xml"),
        ("a.xml.gz", mebibyte.repeat(1000), "file_too_large", "64 MiB"),
        ("a.zip", zip(&[("a.ode", &" ".repeat(9 << 20))]), "file_too_large", "8 MiB"),
    ] {
        assert_refused(load(name, bytes), &format!("ecoc::{code}"), words);
    }
}

#[test]
fn a_document_type_is_passed_over_and_no_entity_is_expanded() {
    let sbml = text_of(SAMPLES[0]);
    let with = |doctype: &str| sbml.replacen("<sbml", &format!("{doctype}\n<sbml"), 1);
    let expected = columns_at(&load("a.xml", &sbml).unwrap(), 5.0, "A G");
    for doctype in ["<!DOCTYPE sbml>", r#"<!DOCTYPE sbml SYSTEM "sbml.dtd" [ ]>"#] {
        assert_eq!(columns_at(&load("a.xml", with(doctype)).unwrap(), 5.0, "A G"), expected);
    }
    let declared = with(r#"<!DOCTYPE sbml [<!ENTITY a "Algae">]>"#).replace("Algae and", "&a; and");
    assert_refused(load("a.xml", declared), "ecoc::malformed", "declares an entity");
}
