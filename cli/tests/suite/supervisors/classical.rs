use super::size;
use crate::support::{Folder, assert_mentions};

fn small_factory() -> Folder {
    let folder = Folder::new();
    for i in 1..=2 {
        let machine = format!(
            "<Generator> \"machine\" % Größe\n<Alphabet> a{i} +C+ b{i} l{i} m{i} +C+ </Alphabet>\n\
             <TransRel> idle a{i} busy  busy b{i} idle  busy l{i} down  down m{i} idle </TransRel>\n\
             <InitStates> idle </InitStates> <MarkedStates> idle </MarkedStates> </Generator>\n"
        );
        folder.write(&format!("m{i}.gen"), machine);
    }
    folder.write("buffer.gen", "<Generator> <T> 1 b1 2  2 a2 1 </T> <I> 1 </I> <M> 1 </M> </Generator>");
    folder
}

const COMMAND: &str = "synth --plant m1.gen m2.gen --spec buffer.gen --json";

#[test]
fn the_small_factory_has_its_textbook_supervisor() {
    let folder = small_factory();
    assert_eq!(size(&folder.portato(&format!("{COMMAND} --out new/s.gen"), 0).json()), [12, 25]);
    assert_eq!(size(&folder.portato("synth --plant new/s.gen --json", 0).json()), [12, 25]);

    let windows = format!("\u{feff}{}", folder.read("m1.gen").replace('\n', "\r\n"));
    folder.write("m1.gen", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(size(&folder.portato(COMMAND, 0).json()), [12, 25]);
}

#[test]
fn a_specification_that_cannot_be_met_exits_with_1() {
    let folder = small_factory();
    folder.write("buffer.gen", "<Generator> <T> 1 b1 2 </T> <I> 1 </I> <M> 2 </M> </Generator>");
    assert_eq!(size(&folder.portato(COMMAND, 0).json())[0], 9 + 3);
    folder
        .write("buffer.gen", "<Generator> <A> b1 l1 </A> <T> 1 b1 2 </T> <I> 1 </I> <M> 2 </M> </Generator>");
    assert_eq!(size(&folder.portato(COMMAND, 1).json()), [0, 0]);
}

#[test]
fn bad_files_and_arguments_are_named() {
    let folder = small_factory();
    assert_mentions(&folder.portato(&format!("{COMMAND} --out m1.gen"), 2).stderr, &["overwritten"]);
    assert_mentions(&folder.portato(&format!("{COMMAND} --max-states 5"), 3).stderr, &["--max-states"]);
    assert_mentions(
        &folder.portato("synth --plant m1.gen --spec buffer.gen", 2).stderr,
        &["buffer.gen", "`a2`"],
    );
    assert_mentions(&folder.portato("synth --plant m3.gen", 2).stderr, &["cannot read `m3.gen`"]);
    for arguments in
        ["synth", "synth --spec buffer.gen", "synth s.ron --plant m1.gen", "synth --plant m1.gen --set a=1"]
    {
        assert_mentions(&folder.portato(arguments, 2).stderr, &["Usage"]);
    }
    folder.write("m2.gen", "<Generator>\n<TransRel> 1 a\n</TransRel>");
    assert_mentions(&folder.portato(COMMAND, 2).stderr, &["m2.gen, line 3"]);
}
