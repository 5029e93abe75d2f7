//! Reads the geometry back out of an SVG document.

use std::path::Path;
use std::{env, fs};

pub(crate) type Point = [f64; 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Area {
    pub(crate) low: Point,
    pub(crate) high: Point,
}

impl Area {
    /// A negative `margin` asks for the point to be well inside.
    pub(crate) fn holds(&self, point: Point, margin: f64) -> bool {
        (0..2).all(|axis| (self.low[axis] - margin..=self.high[axis] + margin).contains(&point[axis]))
    }

    fn overlaps(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] < other.high[axis] && other.low[axis] < self.high[axis])
    }
}

pub(crate) struct Arrow {
    pub(crate) class: String,
    /// Points along the curve, from its start to its head.
    pub(crate) points: Vec<Point>,
}

#[derive(Default)]
pub(crate) struct Picture {
    size: Point,
    pub(crate) texts: Vec<(String, Area)>,
    pub(crate) boxes: Vec<Area>,
    pub(crate) frames: Vec<Area>,
    pub(crate) arrows: Vec<Arrow>,
}

fn points(text: &str) -> Vec<Point> {
    let numbers: Vec<f64> = text.split(|c| !"0123456789.-".contains(c)).flat_map(str::parse).collect();
    numbers.as_chunks().0.to_vec()
}

fn along(controls: &[Point]) -> Vec<Point> {
    let at = |curve: &[Point], t: f64| {
        let weights = [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)];
        [0, 1].map(|axis| curve.iter().zip(weights).map(|(point, weight)| point[axis] * weight).sum())
    };
    controls
        .windows(4)
        .step_by(3)
        .flat_map(|curve| (0..=20).map(move |n| at(curve, f64::from(n) / 20.0)))
        .collect()
}

impl Picture {
    pub(crate) fn parse(svg: &str) -> Self {
        let document = roxmltree::Document::parse(svg).unwrap();
        let mut picture = Self::default();
        for node in document.descendants() {
            let number = |name| node.attribute(name).unwrap().parse::<f64>().unwrap();
            let shifts: Vec<_> =
                node.ancestors().filter_map(|node| node.attribute("transform")).flat_map(points).collect();
            let place = |point: Point| shifts.iter().fold(point, |[x, y], [dx, dy]| [x + dx, y + dy]);
            let area = |x, y, width: f64, height: f64| Area {
                low: place([x, y]),
                high: place([x + width, y + height]),
            };
            let class = node.attribute("class").unwrap_or_default();
            match (node.tag_name().name(), class) {
                ("svg", _) => picture.size = [number("width"), number("height")],
                ("rect", "box" | "group") => {
                    let list = if class == "box" { &mut picture.boxes } else { &mut picture.frames };
                    list.push(area(number("x"), number("y"), number("width"), number("height")));
                }
                ("text", _) => {
                    let text = node.text().unwrap();
                    // Monospaced fonts are 0.6 em wide.
                    let width = 7.2 * text.chars().count() as f64;
                    let anchor =
                        if class.contains("middle") { 0.5 } else { f64::from(class.contains("end")) };
                    picture.texts.push((
                        text.into(),
                        area(number("x") - anchor * width, number("y") - 9.0, width, 11.0),
                    ));
                }
                ("path", class) if !["", "rule"].contains(&class) => {
                    let points =
                        along(&points(node.attribute("d").unwrap())).into_iter().map(place).collect();
                    picture.arrows.push(Arrow { class: class.into(), points });
                }
                _ => {}
            }
        }
        picture
    }

    pub(crate) fn keep(name: &str, svg: &str) -> Self {
        if let Some(folder) = env::var_os("PORTATO_KEEP") {
            fs::create_dir_all(&folder).unwrap();
            fs::write(Path::new(&folder).join(name).with_extension("svg"), svg).unwrap();
        }
        Self::parse(svg)
    }

    /// Where the only text that reads `text` is.
    pub(crate) fn text(&self, text: &str) -> Area {
        let found: Vec<_> = self.texts.iter().filter(|(shown, _)| shown == text).collect();
        assert_eq!(found.len(), 1, "`{text}` should appear once");
        found[0].1
    }

    /// The front box around `text`.
    pub(crate) fn box_of(&self, text: &str) -> Area {
        *self.boxes.iter().rfind(|area| area.holds(self.text(text).low, 0.0)).unwrap()
    }

    /// Everything is on the page, no texts overlap, and no arrow runs through a box or a text.
    pub(crate) fn assert_legible(&self) {
        let page = Area { low: [0.0; 2], high: self.size };
        let texts: Vec<_> = self.texts.iter().map(|&(_, area)| area).collect();
        let solid = [texts.as_slice(), &self.boxes].concat();
        assert!(solid.iter().all(|area| page.holds(area.low, 0.0) && page.holds(area.high, 0.0)));
        for (place, (text, area)) in self.texts.iter().enumerate() {
            assert!(!texts[..place].iter().any(|other| other.overlaps(area)), "`{text}` is on other text");
        }
        for &point in self.arrows.iter().flat_map(|arrow| &arrow.points) {
            assert!(
                page.holds(point, 0.0) && !solid.iter().any(|area| area.holds(point, -1.0)),
                "at {point:?}"
            );
        }
    }
}

/// Pairs of nodes below `nodes`, scattered but the same on every run.
pub(crate) fn scattered_edges(seed: u64, nodes: u64) -> impl Iterator<Item = [u64; 2]> {
    let draw = move |n: u64| ((seed * 101 + n + 7).pow(3).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) % nodes;
    (0..seed % (3 * nodes)).map(move |edge| [draw(2 * edge), draw(2 * edge + 1)])
}
