"""Makes the fonts that HTML reports embed, from Debian's fonts-lmodern. Needs fonttools and brotli.

Each keeps only the characters below and gets a new name, as the GUST Font License asks.
"""

from pathlib import Path

from fontTools import subset
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

SOURCE = Path("/usr/share/texmf/fonts/opentype/public")
TEXT = "20-7E,A0-17F,2013-2026,2212"
MATH = (
    "20-7E,A0,B1,B7,D7,391-3C9,3D5,3F5,2009,2016,2026,2032,2061,210E,2192,2202,2207,2208,220F,2211,2212,2217,221A,"
    "221E,2223,2260,2264,2265,22A4,22C5,22EF,2308-230B,1D434-1D467,1D6E2-1D71B"
)
FONTS = {
    "regular": ("lm/lmroman10-regular.otf", TEXT),
    "italic": ("lm/lmroman10-italic.otf", TEXT),
    "bold": ("lm/lmroman10-bold.otf", TEXT),
    "math": ("lm-math/latinmodern-math.otf", MATH),
}


def to_truetype(font):
    """Chromium prints other outlines as Type 3 fonts, which PDF viewers draw badly."""
    shapes, glyphs = font.getGlyphSet(), {}
    for name, shape in shapes.items():
        pen = TTGlyphPen(shapes)
        shape.draw(Cu2QuPen(pen, max_err=1, reverse_direction=True))
        glyphs[name] = pen.glyph()
    del font["CFF "]
    font.sfntVersion = "\0\1\0\0"
    builder = FontBuilder(font=font)
    builder.isTTF = True
    builder.setupGlyf(glyphs)
    builder.setupMaxp()


for style, (path, characters) in FONTS.items():
    font = TTFont(SOURCE / path, recalcTimestamp=False)
    # An apostrophe curls, as in TeX. A prime gets the form that is meant for a superscript, which
    # Chromium would not pick.
    character, glyph = (0x2032, "minute.st") if style == "math" else (0x27, "quoteright")
    for table in font["cmap"].tables:
        if character in table.cmap:
            table.cmap[character] = glyph
    if style == "math":
        # Browsers would drop a subscript further below a letter with a tail, which TeX does not.
        font["MATH"].table.MathConstants.SubscriptBaselineDropMin.Value = 0
    options = subset.Options(layout_features=["kern", "liga", "ssty"], hinting=False, desubroutinize=True)
    subsetter = subset.Subsetter(options)
    subsetter.populate(unicodes=subset.parse_unicodes(characters))
    subsetter.subset(font)
    name = f"EcocReport-{style.capitalize()}"
    to_truetype(font)
    for record in font["name"].names:
        if record.nameID in (1, 3, 4, 6):
            record.string = name
    font.flavor = "woff2"
    font.save(Path(__file__).with_name(f"{style}.woff2"))
