//! Reads the data back out of a page, as its script does.

use base64::prelude::{BASE64_STANDARD, Engine};
use portato_report::{Header, Kind, Report, Signal, Status, Summary};
use serde_json::Value;

pub(crate) struct Page {
    pub(crate) html: String,
    pub(crate) run: Value,
    block: Vec<u8>,
}

impl Page {
    pub(crate) fn of(report: Report, end: f64) -> Self {
        let mut html = Vec::new();
        report.write(&Summary::new(Status::Ok, end), &mut html).unwrap();
        let html = String::from_utf8(html).unwrap();
        let script = |id: &str| {
            let (_, rest) = html.split_once(&format!("<script id=\"{id}\"")).unwrap();
            &rest[rest.find('>').unwrap() + 1..rest.find("</script>").unwrap()]
        };
        let run = serde_json::from_str(script("run")).unwrap();
        let block = BASE64_STANDARD.decode(script("numbers")).unwrap();
        Self { html, run, block }
    }

    pub(crate) fn numbers(&self, span: &Value) -> Vec<f64> {
        let [offset, length] = ["offset", "length"].map(|key| span[key].as_u64().unwrap() as usize);
        let bytes = &self.block[offset..];
        if span["single"] == true {
            bytes.as_chunks().0[..length].iter().map(|&chunk| f32::from_le_bytes(chunk).into()).collect()
        } else {
            bytes.as_chunks().0[..length].iter().map(|&chunk| f64::from_le_bytes(chunk)).collect()
        }
    }

    /// The times and values of a signal.
    pub(crate) fn points(&self, signal: usize) -> Vec<(f64, f64)> {
        let series = &self.run["series"][signal];
        self.numbers(&series["times"]).into_iter().zip(self.numbers(&series["values"])).collect()
    }
}

/// A report of `signals` and of `ports` ports that send numbers.
pub(crate) fn report(signals: impl IntoIterator<Item = Signal>, ports: usize) -> Report {
    let mut header = Header::new("Test");
    header.signals.extend(signals);
    header.ports.extend((0..ports).map(|port| (format!("m.out{port}"), Kind::Number)));
    Report::new(header)
}
