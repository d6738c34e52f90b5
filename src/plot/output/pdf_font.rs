//! Embeds the glyphs that a PDF uses, with the table that makes its text searchable.

use super::PlotError;
use crate::plot::font;
use crate::plot::font::Glyph;
use pdf_writer::types::{CidFontType, FontFlags, SystemInfo, UnicodeCmap};
use pdf_writer::{Filter, Finish, Name, Pdf, Rect, Ref, Str};
use std::collections::BTreeMap;
use subsetter::GlyphRemapper;

const IDENTITY: SystemInfo<'static> =
    SystemInfo { registry: Str(b"Adobe"), ordering: Str(b"Identity"), supplement: 0 };

/// The glyphs used so far.
#[derive(Default)]
pub struct Subset {
    glyphs: GlyphRemapper,
    characters: BTreeMap<u16, char>,
}

impl Subset {
    /// The number by which the PDF refers to `glyph`.
    pub fn code(&mut self, glyph: Glyph) -> u16 {
        let code = self.glyphs.remap(glyph.id);
        self.characters.insert(code, glyph.character);
        code
    }

    /// Writes the font as object `id`, and its parts as objects numbered from `next`.
    pub fn embed(&self, pdf: &mut Pdf, id: Ref, next: &mut Ref) -> Result<(), PlotError> {
        let [descendant, descriptor, program, to_unicode] = std::array::from_fn(|_| next.bump());
        let name = self.name();
        let name = Name(name.as_bytes());
        pdf.type0_font(id)
            .base_font(name)
            .encoding_predefined(Name(b"Identity-H"))
            .descendant_font(descendant)
            .to_unicode(to_unicode);

        let mut writer = pdf.cid_font(descendant);
        writer.subtype(CidFontType::Type2).base_font(name).system_info(IDENTITY);
        writer.font_descriptor(descriptor).cid_to_gid_map_predefined(Name(b"Identity"));
        let advances = self.glyphs.remapped_gids().map(font::advance);
        writer.widths().consecutive(0, advances.map(thousandths));
        writer.finish();

        let metrics = font::metrics();
        let metric = |units: f32| thousandths(font::ems(units));
        let bounds = metrics.bounds.unwrap_or_default();
        let [left, bottom, right, top] =
            [bounds.x_min, bounds.y_min, bounds.x_max, bounds.y_max].map(metric);
        pdf.font_descriptor(descriptor)
            .name(name)
            .flags(FontFlags::SYMBOLIC)
            .bbox(Rect::new(left, bottom, right, top))
            .italic_angle(0.0)
            .ascent(metric(metrics.ascent))
            .descent(metric(metrics.descent))
            .cap_height(thousandths(font::CAP_HEIGHT))
            .stem_v(90.0)
            .font_file2(program);

        let data = subsetter::subset(font::file(), 0, &self.glyphs).map_err(PlotError::encoding)?;
        pdf.stream(program, &deflate(&data))
            .filter(Filter::FlateDecode)
            .pair(Name(b"Length1"), data.len() as i32);

        let mut table = UnicodeCmap::new(Name(b"Custom"), IDENTITY);
        for (&code, &character) in &self.characters {
            table.pair(code, character);
        }
        pdf.cmap(to_unicode, &table.finish());
        Ok(())
    }

    /// The name of the font, after six letters that keep subsets apart when PDFs are merged.
    fn name(&self) -> String {
        let mix = |hash: u32, id: u16| hash.wrapping_mul(65_599).wrapping_add(id.into());
        let hash = self.glyphs.remapped_gids().fold(0, mix);
        let letter = |place| char::from(b'A' + (hash / 26_u32.pow(place) % 26) as u8);
        (0..6).map(letter).chain("+DejaVuSans".chars()).collect()
    }
}

fn thousandths(ems: f64) -> f32 {
    (ems * 1000.0) as f32
}

/// The data of a stream with the `FlateDecode` filter.
pub fn deflate(data: &[u8]) -> Vec<u8> {
    miniz_oxide::deflate::compress_to_vec_zlib(data, 6)
}
