//! The few SVG elements that the diagrams are made of.

use crate::layout::Point;
use crate::text::xml;

/// The distance between lines of text.
pub(crate) const LINE: f64 = 16.0;

const MARGIN: f64 = 16.0;

#[derive(Default)]
pub(crate) struct Svg(String);

impl Svg {
    pub(crate) fn rect(&mut self, class: &str, [x, y]: Point, [width, height]: Point, radius: f64) {
        self.0 += &format!(
            r#"<rect class="{class}" x="{x:.1}" y="{y:.1}" width="{width:.1}" height="{height:.1}" rx="{radius}"/>"#
        );
        self.0.push('\n');
    }

    /// `y` is the middle of the line.
    pub(crate) fn text(&mut self, class: &str, [x, y]: Point, text: &str) {
        if !text.is_empty() {
            self.0 +=
                &format!("<text class=\"{class}\" x=\"{x:.1}\" y=\"{:.1}\">{}</text>\n", y + 4.0, xml(text));
        }
    }

    /// `y` is the top of the first line.
    pub(crate) fn lines(&mut self, class: &str, [x, y]: Point, lines: &[String]) {
        for (index, line) in lines.iter().enumerate() {
            self.text(class, [x, y + LINE * (index as f64 + 0.5)], line);
        }
    }

    /// Draws a start followed by three points for each cubic curve.
    pub(crate) fn path(&mut self, class: &str, points: &[Point]) {
        self.0 += &format!("<path class=\"{class}\" d=\"");
        for (index, [x, y]) in points.iter().enumerate() {
            let command = ["M", "C"].get(index).unwrap_or(&" ");
            self.0 += &format!("{command}{x:.1},{y:.1}");
        }
        self.0 += "\"/>\n";
    }

    pub(crate) fn line(&mut self, class: &str, from: Point, to: Point) {
        self.path(class, &[from, from, from, to]);
    }

    pub(crate) fn place(&mut self, [x, y]: Point, part: &Self) {
        self.0 += &format!("<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>\n", part.0);
    }

    pub(crate) fn document(&self, title: &str, size: Point) -> String {
        let [width, height] = size.map(|length| (length + 2.0 * MARGIN).ceil());
        let heads = ["signal", "event", "step"].map(|name| {
            format!(
                r#"<marker id="{name}" viewBox="0 0 9 8" refX="8" refY="4" markerWidth="9" markerHeight="8" markerUnits="userSpaceOnUse" orient="auto"><path d="M0,0L9,4L0,8z"/></marker>"#
            )
        });
        let mut page = Self::default();
        page.rect("paper", [0.0, 0.0], [width, height], 0.0);
        page.place([MARGIN, MARGIN], self);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {width} {height}\">\n<title>{}</title>\n<style>\n{}</style>\n<defs>{}</defs>\n{}</svg>\n",
            xml(title),
            include_str!("style.css"),
            heads.concat(),
            page.0,
        )
    }
}
