//! Whole figures: what reaches the page and the file.

use super::geometry::Rect;
use super::scene::{Item, Text};
use super::*;
use std::path::Path;

const FORMATS: [Format; 3] = [Format::Svg, Format::Png, Format::Pdf];

fn plane(layers: impl IntoIterator<Item = impl Into<Layer>>) -> Plane {
    Plane {
        layers: layers.into_iter().map(Into::into).collect(),
        ..Plane::new(Axis::linear("time"), Axis::linear("density"))
    }
}

fn diagonal(index: usize, label: &str) -> Line {
    Line::new(vec![[0.0, 0.0], [1.0, 1.0]], LineStyle::series(index)).labelled(label)
}

fn map(side: usize, colors: &[Color], category: impl Fn(usize, usize) -> usize) -> Figure {
    let samples: Vec<f64> = (0..side).map(|i| i as f64).collect();
    let category_of = |&color| Category { label: String::new(), fill: Fill::plain(color) };
    let grid = Grid {
        xs: samples.clone(),
        ys: samples,
        cells: (0..side * side).map(|i| category(i % side, i / side)).collect(),
        categories: colors.iter().map(category_of).collect(),
    };
    Figure::new("", [plane([grid])])
}

/// The texts of a figure, after checking that all are on the page and that no level ones overlap.
fn legible_texts(figure: &Figure) -> Vec<String> {
    let page = draw::page(figure);
    assert!(Rect::sized(page.width, page.height).contains(page.scene.bounds()));
    let texts: Vec<&Text> = (page.scene.items.iter())
        .filter_map(|item| match item {
            Item::Text(text) => Some(text),
            _ => None,
        })
        .collect();
    let is_level = |text: &&&Text| text.glyphs().all(|placed| placed.em.y == 0.0);
    let level: Vec<_> = texts.iter().filter(is_level).collect();
    for (i, a) in level.iter().enumerate() {
        for b in &level[..i] {
            assert!(!a.bounds().overlaps(b.bounds()), "{} overlaps {}", a.content, b.content);
        }
    }
    texts.iter().map(|text| text.content.clone()).collect()
}

#[test]
fn the_extension_chooses_the_format() {
    let figure = Figure::new("α₁", [plane([diagonal(0, "prey")])]);
    for (name, magic) in [("a.svg", &b"<svg"[..]), ("a.b.PNG", b"\x89PNG"), ("a.pdf", b"%PDF")] {
        let format = Format::from_path(Path::new(name)).unwrap();
        let bytes = figure.render(format).unwrap();
        assert!(bytes.starts_with(magic));
        assert_eq!(bytes, figure.render(format).unwrap());
    }
    for name in ["a.jpg", "svg", ""] {
        assert!(matches!(Format::from_path(Path::new(name)), Err(PlotError::UnknownFormat { .. })));
    }
}

#[test]
fn markup_and_controls_in_labels_stay_text() {
    let label = "<b>&\"\0";
    let bytes = Figure::new(label, [plane([diagonal(0, label)])]).render(Format::Svg).unwrap();
    let svg = String::from_utf8(bytes).unwrap();
    assert_eq!(svg.matches(r"&lt;b&gt;&amp;&quot;\u{0}").count(), 3);
    assert!(!svg.contains("<b>") && !svg.contains('\0'));
}

#[test]
fn long_titles_and_legends_stay_legible() {
    for (n_entries, n_words) in [(3, 1), (3, 60), (16, 2), (100, 1), (100, 8)] {
        let lines =
            (0..n_entries).map(|i| diagonal(i, &format!("#{i}{}", " predator".repeat(n_words))));
        let texts = legible_texts(&Figure::new("title ".repeat(60), [plane(lines)]));
        assert_eq!(texts.iter().filter(|text| text.starts_with('#')).count(), n_entries);
        assert_eq!(texts.join(" ").matches("title").count(), 60);
    }
}

#[test]
fn panels_share_one_legend() {
    for n_panels in [2, 4, 5, 11] {
        let texts = legible_texts(&Figure::new("", vec![plane([diagonal(0, "prey")]); n_panels]));
        assert_eq!(texts.iter().filter(|text| *text == "prey").count(), 1);
        assert_eq!(texts.iter().filter(|text| *text == "density").count(), n_panels);
    }
}

#[test]
fn tags_of_close_points_keep_apart() {
    let points = vec![[0.0, 0.0], [0.5, 0.5], [0.501, 0.5], [0.502, 0.5], [1.0, 1.0]];
    let style = MarkerStyle::new(Shape::Circle, Interior::Open, Color::BLACK);
    let texts =
        legible_texts(&Figure::new("", [plane([Markers::new(points, style).tagged("LP")])]));
    assert_eq!(texts.iter().filter(|text| *text == "LP").count(), 5);
}

#[test]
fn numbers_keep_apart_at_the_corners_of_a_box() {
    for (min, max) in [(0.0, 1.0), (-1.0, 0.0), (0.0, 4e9), (1.0, 1.000001)] {
        let axis = Axis::linear("x").between(min, max);
        let space = Space::new(axis.clone(), axis.clone(), axis);
        legible_texts(&Figure::new("", [space.clone()]));
        legible_texts(&Figure::new("", [space.clone(), space]));
    }
}

#[test]
fn extreme_numbers_leave_every_layer_on_the_page() {
    let values = [0.0, 5e-324, 1.0, f64::MAX, f64::MIN, f64::NAN, f64::INFINITY];
    for scale in [Scale::Linear, Scale::Log] {
        for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
            let points = vec![[a, b], [b, a], [a, a], [0.5, 0.5]];
            let fill = Fill::category(9);
            let categories = vec![Category { label: String::new(), fill }];
            let mut panel = Plane::new(Axis::new("", scale), Axis::new("", scale).between(a, 2.0));
            panel.push(Line::new(points.clone(), LineStyle::series(9)).with_arrows());
            panel.push(Markers::new(points, MarkerStyle::dot(Color::BLACK)));
            panel.push(Band { from: a, to: b, fill, label: None });
            panel.push(vec![Arrow { at: [0.5, 0.5], direction: [a, b] }]);
            panel.push(Grid { xs: vec![a, b], ys: vec![b], cells: vec![0, 7, 0], categories });
            let figure = Figure::new("", [panel]);
            legible_texts(&figure);
            assert!(draw::page(&figure).width < 600.0);
            let svg = String::from_utf8(figure.render(Format::Svg).unwrap()).unwrap();
            assert!(!svg.contains("NaN") && !svg.contains("inf"), "{a} {b}");
        }
    }
}

#[test]
fn empty_figures_render() {
    let panels = [Panel::from(Plane::default()), Space::default().into()];
    for figure in [Figure::default(), Figure::new("", panels), map(0, &[Color::BLACK], |_, _| 0)] {
        assert!(FORMATS.iter().all(|&format| figure.render(format).is_ok()));
    }
}

#[test]
fn too_many_panels_for_a_png_are_refused() {
    let figure = Figure::new("", vec![Plane::default(); 400]);
    assert!(matches!(figure.render(Format::Png), Err(PlotError::TooLarge { .. })));
}

#[test]
fn a_million_points_give_a_small_file() {
    let wave: fn(f64) -> [f64; 2] = |t| [t, (t * 1.7).sin()];
    let cycle: fn(f64) -> [f64; 2] = |t| [(t * 0.03).cos(), (t * 0.06).sin()];
    for curve in [wave, cycle] {
        let points = (0..1_000_000).map(|i| curve(i.into())).collect();
        let figure = Figure::new("", [plane([Line::new(points, LineStyle::series(0))])]);
        let size = figure.render(Format::Svg).unwrap().len();
        assert!(size < 100_000, "{size} bytes");
    }
}

#[test]
fn a_map_is_small_and_shows_no_paper_between_its_cells() {
    let colors = [0xff0000, 0x00ff00, 0x880000].map(Color::hex);
    let figure = map(200, &colors, |x, y| (x * x + y * y) / 9000 % 3);
    assert!(figure.render(Format::Svg).unwrap().len() < 60_000);

    let bytes = std::io::Cursor::new(figure.render(Format::Png).unwrap());
    let mut reader = png::Decoder::new(bytes).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    let (width, height) = (frame.width as usize, frame.height as usize);
    // No category has any blue in it, so blue could only come from the white paper.
    for y in height / 4..height * 3 / 4 {
        assert!((width / 4..width * 3 / 4).all(|x| pixels[3 * (y * width + x) + 2] < 8), "row {y}");
    }
}
