//! Every kind of input, saved in every way, in a folder with spaces in its name.

use crate::support::{Folder, assert_mentions};

const FILES: [(&str, &str); 6] = [
    (
        "s.ron",
        r#"// 20 °C, 5 €
Scenario(until: 1, include: ["my types.ron"], models: {
    "é": Use(type: "Café"),
    "series": TimeSeries(file: "my series.csv", column: "débit"),
    "graph": Sds(graph: File(path: "my edges.csv"), init: "degree", domain: ["0..9"], rule: "self", signals: { "hub": "node[Zoë]" }),
})
"#,
    ),
    ("my types.ron", "Scenario(types: {\n\"Café\": Atomic(vars: { \"größe\": 3, \"unit\": \"'€'\" }),\n})\n"),
    ("my series.csv", "time,débit\n0,1\n2,4\n"),
    ("my edges.csv", "source,target\nZoë,Ann\nBo,Zoë\n"),
    (
        "plant.gen",
        "% 5 €\n<Generator>\n<A> démarre +C+ fin </A>\n<T>\n1 démarre 2\n2 fin 1\n</T>\n<I> 1 </I> <M> 1 </M>\n</Generator>\n",
    ),
    // It allows one start, which it can only if both files spell that alike.
    ("spec.gen", "<Generator> <A> démarre </A> <T> 1 démarre 2 </T> <I> 1 </I> <M> 1 2 </M> </Generator>"),
];

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(order).collect()
}

const WAYS: [fn(&str) -> Vec<u8>; 10] = [
    |text| text.into(),
    |text| format!("\u{feff}{text}").into(),
    |text| format!("\u{feff}\u{feff}{text}").into(),
    |text| utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
    |text| utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
    |text| utf16(text, u16::to_le_bytes),
    |text| text.replace('\n', "\r\n").into(),
    |text| text.replace('\n', "\r").into(),
    |text| format!("\n{}", text.replace('\n', "\n\n \n")).into(),
    |text| text.chars().map(|c| if c == '€' { 0x80 } else { c as u8 }).collect(),
];

fn folder() -> Folder {
    let folder = Folder::new();
    for (name, text) in FILES {
        folder.write(name, text);
    }
    folder
}

#[test]
fn each_file_gives_the_same_result_however_it_was_saved() {
    for ((name, text), way) in FILES.into_iter().flat_map(|file| (0..WAYS.len()).map(move |way| (file, way)))
    {
        let folder = folder();
        folder.write(name, WAYS[way](text));
        if name.ends_with(".gen") {
            let found = folder.portato("synth --plant plant.gen --spec spec.gen --json", 0).json();
            assert!(found["states"] == 3 && found["transitions"] == 2, "{name}, {way}: {found}");
        } else {
            let found = &folder.portato("run s.ron --json --no-report", 0).json()["final"];
            let values = ["é.größe", "series.out", "graph.hub"].map(|signal| found[signal].as_f64());
            assert!(values == [3.0, 2.5, 2.0].map(Some) && found["é.unit"] == "€", "{name}, {way}: {found}");
        }
    }
}

#[test]
fn what_is_not_plain_text_in_one_encoding_is_refused() {
    for (bytes, words) in [
        (&b"source,target\nZo\xc3\xab,Ann\nBo,Zo\xeb\n"[..], "line 2 is in UTF-8, but line 3 is not"),
        (b"\xef\xbb\xbfsource,target\nZo\xeb,Ann\n", "encoding is damaged"),
        (b"\xff\xfe1\0 \x002", "encoding is damaged"),
        (b"PK\x03\x04\x14\0", "save it as CSV"),
        (b"{\\rtf1\\ansi 1 2}", "rich text"),
    ] {
        let stderr = folder().write("my edges.csv", bytes).portato("check s.ron", 2).stderr;
        assert_mentions(&stderr, &["my edges.csv", words]);
    }
    let tabbed = FILES[0].1.replace("my series", r"data\today");
    assert_mentions(&folder().write("s.ron", tabbed).portato("check s.ron", 2).stderr, &["write `/`"]);
}
