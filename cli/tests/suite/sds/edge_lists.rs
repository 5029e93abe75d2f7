//! Edge lists as people save them.

use crate::support::{Folder, assert_mentions};

/// A system whose `total` is the sum of the degrees, and whose `hub` is the degree of that node.
fn folder(list: impl AsRef<[u8]>, hub: &str) -> Folder {
    let folder = Folder::new();
    let scenario = format!(
        r#"Scenario(models: {{ "s": Sds(graph: File(path: "the edges.txt"), init: "degree", domain: ["0..9"], rule: "self",
            signals: {{ "hub": "node[{hub}]", "leaves": "total[1]", "lonely": "total[0]" }}) }})"#
    );
    folder.write("data/the edges.txt", list).write("data/s.ron", scenario);
    folder
}

#[test]
fn every_spelling_of_a_star_is_the_same_graph() {
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    let names = "source,target\nJosé,Ann\nBo,José\nJosé,\"Lee, Kim\"\n";
    let numbered = [
        "7 1\n7 2\n30 7\n",
        "\u{feff}7 1\r\n\r\n7 2\r\n30 7",
        "# contacts\n  7   1 \n1 7\n7\t2\n30 7\n7 7\n",
        "Contacts in May 2024\n\nu;v\n7;1\n;\n7;2\n30;7\n",
        "\"7\",\"1\",\n7.0, 2\n30,7\n",
        "Calls from May to June\nid,to,from\n1,7,1\n2,7,2e0\n3,3.0E+01,7\n",
        " Source \tTARGET\tweight\n7\t1\t0,5\n7\t2\t\n30\t7\t1\n",
    ];
    let lists = numbered.map(|list| (list.as_bytes().to_vec(), "7")).into_iter().chain([
        (utf16("\u{feff}7 1\r\n7 2\r\n30 7\r\n"), "7"),
        (names.as_bytes().to_vec(), "José"),
        (names.chars().map(|c| c as u8).collect(), "'José'"),
        (utf16(&format!("\u{feff}Who met whom\n{names}")), "José"),
    ]);
    for (list, hub) in lists {
        let found = folder(&list, hub).portato("run data/s.ron --json", 0).json();
        let found =
            ["s.total", "s.hub", "s.leaves", "s.lonely"].map(|signal| found["final"][signal].as_f64());
        assert_eq!(found, [6.0, 3.0, 3.0, 0.0].map(Some), "{}", String::from_utf8_lossy(&list));
    }
}

#[test]
fn a_line_that_could_be_misread_is_refused_by_its_number() {
    for (list, words) in [
        ("1,2\n\n3,\n", &["line 3", "lacks one end"][..]),
        ("1,2\n,3\n", &["line 2", "lacks one end"]),
        ("1 2\n2 3 4\n", &["line 2", "more than 2 columns"]),
        ("1 2\n2 x\n", &["line 2", "`x`"]),
        ("1 2\n2 -3\n", &["line 2", "`-3`"]),
        ("1;2\n2,5;3\n", &["line 2", "`2,5`"]),
        ("l 2\n2 3\n", &["line 1", "neither a header nor an edge"]),
        ("ann bo\nbo cy\n", &["`source,target`"]),
        ("ann bo\nbo cy\n1 2\n", &["line 2", "`source,target`"]),
        ("from,to\n1,2\n2,3\nTotal,2\n", &["line 4", "`Total`"]),
        ("from,to\nn/a,2\n2,3\n", &["line 2", "`n/a`"]),
        ("1,2\n#REF!,3\n", &["line 2", "lacks one end"]),
        ("# nothing\n", &["no edges"]),
    ] {
        assert_mentions(&folder(list, "1").portato("check data/s.ron", 2).stderr, words);
    }
}
