//! Tests of the writers. The ignored ones need the packages in `tests/requirements.txt`, in the
//! Python named by `PORTATO_PYTHON`.

#[cfg(feature = "parquet")]
mod parquet;
mod vcd;

use std::process::Command;

use portato_formats::{Kind, Schema};

const AWKWARD: &str = "$end a\n#9 \"<b>";

fn schema() -> Schema {
    let mut schema = Schema::default();
    // The signals of `plant` are not next to each other.
    schema.signals = vec![
        ("plant.cell[3].u".into(), Kind::Number),
        ("炉.включено".into(), Kind::Boolean),
        (format!("plant.{AWKWARD}"), Kind::Symbol),
    ];
    schema.ports = vec![("炉.включено".into(), Kind::Number), ("plant.mode".into(), Kind::Symbol)];
    schema.symbols = vec!["停止".into(), AWKWARD.into(), String::new()];
    schema
}

/// What `reader` finds in a file of these bytes.
fn read(reader: &str, bytes: &[u8]) -> serde_json::Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let output = Command::new(std::env::var_os("PORTATO_PYTHON").unwrap_or_else(|| "python3".into()))
        .args(["-X", "utf8", concat!(env!("CARGO_MANIFEST_DIR"), "/tests/read.py"), reader])
        .arg(file.path())
        .output()
        .expect("this test needs Python");
    assert!(output.status.success(), "{reader}: {}", String::from_utf8_lossy(&output.stderr));
    serde_json::from_slice(&output.stdout).unwrap()
}
