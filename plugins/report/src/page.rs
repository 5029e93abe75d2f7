//! Joins the page, its style, its script and a run's data into one file.

use std::io::{self, Write};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde::Serialize;
use serde_json::{Map, json};

macro_rules! asset {
    ($($path:expr),+) => { include_str!(concat!("../assets/", $($path),+)) };
}

macro_rules! modules {
    ($($name:literal),+ $(,)?) => { [$((concat!("#", $name), asset!("script/", $name, ".js"))),+] };
}

/// The style sheet, for other pages that should look like this one.
#[doc(hidden)]
pub const STYLE: &str = asset!("style.css");

/// Writes the page. All of the user's text is inside `run`, and the script shows it as text only.
pub(crate) fn write(run: &impl Serialize, numbers: &[u8], mut out: impl Write) -> io::Result<()> {
    // In JSON a `<` can only be inside a string, and without one nothing can end the element.
    let run = serde_json::to_string(run)?.replace('<', "\\u003c");
    let slots = [
        ("/* style */", concat!(asset!("vendor/uPlot.min.css"), asset!("timeline.css"), asset!("style.css"))),
        ("/* run */", &run),
        ("/* numbers */", &BASE64_STANDARD.encode(numbers)),
        (
            "/* uPlot */",
            concat!("/*\n", asset!("vendor/uPlot.LICENSE"), "*/\n", asset!("vendor/uPlot.iife.min.js")),
        ),
        ("/* modules */", &import_map()),
    ];
    let mut rest = asset!("page.html");
    for (slot, content) in slots {
        let (before, after) = rest.split_once(slot).expect("page.html has these slots in this order");
        out.write_all(before.as_bytes())?;
        out.write_all(content.as_bytes())?;
        rest = after;
    }
    out.write_all(rest.as_bytes())?;
    out.flush()
}

/// Mapping each module to a data URL lets the script be ordinary modules with no bundler.
fn import_map() -> String {
    let modules = modules![
        "canvas", "data", "dom", "events", "format", "gestures", "heatmap", "lanes", "main", "picker",
        "plot", "series", "summary", "timeline", "view",
    ];
    let url =
        |source| format!("data:text/javascript;charset=utf-8;base64,{}", BASE64_STANDARD.encode(source));
    let imports: Map<_, _> =
        modules.into_iter().map(|(name, source)| (name.into(), url(source).into())).collect();
    json!({ "imports": imports }).to_string()
}
