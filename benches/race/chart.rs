//! A bar chart in SVG, on a logarithmic scale.

use crate::figure;

const LEFT: f64 = 90.0;
const TOP: f64 = 36.0;
const ROW: f64 = 24.0;
/// The width of a factor of ten.
const DECADE: f64 = 130.0;

/// A chart of `values`, which are at least 1.
pub(crate) fn bars(title: &str, values: &[(&str, f64)]) -> String {
    let decades = values.iter().map(|(_, value)| value.log10().ceil()).fold(1.0, f64::max);
    let (width, bottom) = (LEFT + decades * DECADE + 40.0, TOP + values.len() as f64 * ROW);
    let height = bottom + 26.0;
    let mut lines = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="13">"#
        ),
        r#"<rect width="100%" height="100%" fill="white"/>"#.to_owned(),
        format!(r#"<text x="{LEFT}" y="20" font-weight="bold">{title}</text>"#),
    ];
    for decade in 0..=decades as u32 {
        let (x, y, label) = (LEFT + f64::from(decade) * DECADE, bottom + 16.0, 10u64.pow(decade));
        lines.push(format!(r#"<path d="M{x} {TOP}V{bottom}" stroke="lightgray"/>"#));
        lines.push(format!(r#"<text x="{x}" y="{y}" text-anchor="middle">{label}</text>"#));
    }
    for (row, &(name, value)) in (0..).zip(values) {
        let (y, length) =
            (TOP + f64::from(row) * ROW + 4.0, (value.log10().max(0.0) * DECADE).round());
        let (baseline, before, after) = (y + 13.0, LEFT - 8.0, LEFT + length + 6.0);
        lines.push(format!(
            r#"<rect x="{LEFT}" y="{y}" width="{length}" height="16" fill="steelblue"/>"#
        ));
        lines.push(format!(r#"<text x="{before}" y="{baseline}" text-anchor="end">{name}</text>"#));
        lines.push(format!(r#"<text x="{after}" y="{baseline}">{}</text>"#, figure(value)));
    }
    lines.join("\n") + "\n</svg>\n"
}
