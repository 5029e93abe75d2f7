//! Full disks, closed pipes, places that cannot be written to, and Ctrl-C.

use std::fs::{self, File};
use std::os::unix::fs::{FileTypeExt, symlink};
use std::path::Path;
use std::process::{Command, Stdio};

use crate::support::{Folder, assert_mentions, scenario, single};

/// No file can grow past 512 bytes.
const FULL: &str = "ulimit -f 1";
const GENERATOR: &str = "<Generator> <S> <Consecutive> 1 2 </Consecutive> </S> <T> 1 a 2 2 b 1 </T> <I> 1 </I> <M> 1 </M> </Generator>";

const PRINTERS: [&str; 17] = [
    "--help",
    "--version",
    "run --help",
    "help sweep",
    "completions bash",
    "examples",
    "examples thermostat",
    "kinds",
    "cell",
    "cell --sizes",
    "diagram s.ron",
    "run s.ron --json",
    "run s.ron --trace",
    "explore ring.ron",
    "explore water.ron --model plant --json",
    "synth water.ron --json",
    "synth --plant g.gen --json",
];

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("s.ron", scenario("basics/thermostat.ron")).write("g.gen", GENERATOR);
    folder.write("ring.ron", scenario("sequential/nor-ring.ron"));
    folder.write("water.ron", scenario("supervisors/water-supply.ron"));
    folder
}

/// The names of the files in `folder`, at any depth.
fn files(folder: &Path) -> Vec<String> {
    let paths = fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    let name = |path: &Path| vec![path.file_name().unwrap().to_string_lossy().into_owned()];
    let mut names: Vec<_> =
        paths.flat_map(|path| if path.is_dir() { files(&path) } else { name(&path) }).collect();
    names.sort();
    names
}

#[test]
fn a_closed_pipe_is_no_error() {
    let folder = folder();
    for (arguments, code) in
        PRINTERS.map(|it| (it, 0)).into_iter().chain([("bogus", 2), ("run none.ron", 2), ("sweep s.ron", 0)])
    {
        let (_, pipe) = std::io::pipe().unwrap();
        let status = folder.command(arguments).stdout(pipe.try_clone().unwrap()).stderr(pipe).status();
        assert_eq!(status.unwrap().code(), Some(code), "{arguments}");
    }
}

#[test]
fn output_that_is_lost_is_no_success() {
    let folder = folder();
    for arguments in PRINTERS {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = folder.command(arguments).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(3), "{arguments}");
        assert_mentions(&String::from_utf8_lossy(&output.stderr), &["cannot write", "No space"]);
    }
}

#[test]
fn a_full_disk_leaves_no_summary_of_an_earlier_run_and_keeps_its_checkpoint() {
    let folder = folder();
    folder.portato("run s.ron --until 1 --checkpoint saves/c", 0);
    let saved = folder.read("saves/c");
    for (limit, flags) in [("ulimit -f 0", ""), (FULL, ""), (FULL, "--format vcd")] {
        folder.portato("run s.ron", 0);
        let ended = folder.limited(limit, &format!("run s.ron --checkpoint saves/c --json {flags}"), 3);
        assert_mentions(&ended.stderr, &["cannot write", "too large"]);
        assert_eq!(ended.json()["status"], "fault");
        for name in files(&folder.path("out")) {
            match &*name {
                "summary.json" => assert_eq!(folder.read("out/s/summary.json"), ended.stdout),
                _ => assert!(name.ends_with(".csv") || name.ends_with(".vcd"), "{name}"),
            }
        }
        assert_eq!((files(&folder.path("saves")), folder.read("saves/c")), (vec!["c".into()], saved.clone()));
    }
}

#[test]
fn a_full_disk_leaves_no_half_of_a_file() {
    let folder = folder();
    for arguments in [
        "diagram s.ron --out to/s.svg",
        "explore water.ron --model plant --dot to/s.dot",
        "synth water.ron --out to",
        "synth --plant g.gen --out to/g.gen",
        "new-plugin to/mine",
    ] {
        assert_mentions(&folder.limited("ulimit -f 0", arguments, 3).stderr, &["cannot write `to/"]);
        assert_eq!(files(&folder.path("to")), [""; 0], "{arguments}");
    }
    assert_mentions(
        &folder.limited("ulimit -f 100", "export-fmu s.ron --out to/s.fmu", 3).stderr,
        &["too large"],
    );
    assert_eq!(files(&folder.path("to")), [""; 0]);
    folder.portato("new-plugin to/mine", 0);
}

#[test]
fn a_sweep_goes_on_once_there_is_room() {
    let folder = folder();
    folder.limited("ulimit -f 2", "sweep s.ron --seeds 30 --out cut", 3);
    assert_eq!(files(&folder.path("cut")), ["sweep.jsonl"]);
    assert_mentions(&folder.portato("sweep s.ron --seeds 30 --out cut", 0).stderr, &["finished already"]);
    folder.portato("sweep s.ron --seeds 30 --out whole", 0);
    assert_eq!(folder.read("cut/means.csv"), folder.read("whole/means.csv"));
}

#[test]
fn a_place_that_cannot_be_written_to_is_named() {
    let folder = folder();
    for arguments in [
        "run s.ron --out",
        "run s.ron --checkpoint",
        "sweep s.ron --out",
        "diagram s.ron --out",
        "explore water.ron --model plant --dot",
        "synth water.ron --out",
        "synth --plant g.gen --out",
        "new-plugin",
    ] {
        assert_mentions(&folder.portato(&format!("{arguments} g.gen/x"), 2).stderr, &["cannot", "`g.gen/x"]);
    }
    assert_eq!(folder.read("g.gen"), GENERATOR);
}

#[test]
fn a_link_or_a_pipe_is_written_through_and_not_replaced() {
    let folder = folder();
    let drawing = folder.portato("diagram s.ron", 0).stdout;
    for (link, target) in [("link", "old"), ("dangling", "new")] {
        symlink(target, folder.write("old", "earlier").path(link)).unwrap();
        folder.portato(&format!("diagram s.ron --out {link}"), 0);
        assert!(folder.path(link).is_symlink() && folder.read(target) == drawing);
    }
    let pipe = folder.path("pipe");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let reader = std::thread::spawn(move || fs::read_to_string(pipe).unwrap());
    folder.portato("diagram s.ron --out pipe", 0);
    assert!(fs::metadata(folder.path("pipe")).unwrap().file_type().is_fifo());
    assert_eq!(reader.join().unwrap(), drawing);
}

#[test]
fn ctrl_c_ends_a_sweep_with_whole_tables_and_no_success() {
    let folder = Folder::new();
    folder.write("s.ron", single(1e9, "transitions: [(after: 0.001)]"));
    let mut child = folder.command("sweep s.ron --seeds 4 --out o").stderr(Stdio::null()).spawn().unwrap();
    // The journal is opened once Ctrl-C is caught.
    while !folder.path("o/sweep.jsonl").exists() && child.try_wait().unwrap().is_none() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(files(&folder.path("o")), ["means.csv", "report.html", "runs.csv", "sweep.jsonl"]);
    assert_eq!(folder.read("o/runs.csv").lines().count(), 1);
}
