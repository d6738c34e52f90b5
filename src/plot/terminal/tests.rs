//! Whole charts, as a terminal would show them.

use super::*;

fn chart(n_series: usize, y: Axis, value: impl Fn(f64, f64) -> f64) -> TerminalChart {
    let series = (0..n_series).map(|i| Series {
        label: format!("species {i}"),
        points: (0..=100).map(f64::from).map(|t| [t, value(i as f64, t)]).collect(),
    });
    TerminalChart { x: Axis::linear("time"), y, series: series.collect() }
}

fn options(width: usize, height: usize, color: bool) -> ChartOptions {
    ChartOptions { width, height, color }
}

#[test]
fn letters_tell_curves_apart_without_colour() {
    let chart =
        chart(
            2,
            Axis::linear("density"),
            |i, t| if i == 0.0 { t * t / 1e4 } else { 1.0 - t / 130.0 },
        );
    insta::assert_snapshot!(chart.render(options(60, 14, false)));
}

#[test]
fn a_log_axis_spans_many_decades() {
    let chart =
        chart(1, Axis::new("density", crate::plot::Scale::Log), |_, t| 10_f64.powf(-0.43 * t));
    insta::assert_snapshot!(chart.render(options(60, 14, false)));
}

#[test]
fn only_the_chart_itself_sends_escape_codes() {
    let mut chart = chart(2, Axis::linear("\x1b[2J"), |i, t| i * t);
    chart.series[0].label = "\x1b[2J".to_owned();
    assert!(!chart.render(options(60, 14, false)).contains('\x1b'));
    let colored = chart.render(options(60, 14, true));
    assert!(colored.contains("\x1b[38;5;166m") && !colored.contains("\x1b[2J"));
}

#[test]
fn any_chart_keeps_to_its_size() {
    for size in [0.0, 1.0, -1e-300, 1.7e308, f64::NAN] {
        for n_series in [0, 1, 7, 100] {
            for (width, height) in [(0, 0), (31, 11), (80, 24)] {
                let mut chart = chart(n_series, Axis::linear("狼".repeat(90)), |i, t| {
                    size * (1.0 + (i + t) * 1e-13)
                });
                chart.x = Axis::linear("τ".repeat(90)).between(size, size * (1.0 + 1e-11));
                if let Some(series) = chart.series.last_mut() {
                    series.label = "狼".repeat(90);
                }
                let text = chart.render(options(width, height, false));
                assert_eq!(text.lines().count(), height.max(10), "{text}");
                assert!(text.lines().all(|line| line.width() <= width.max(30)), "{text}");
            }
        }
    }
}
