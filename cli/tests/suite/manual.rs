//! The scenarios and the commands that the manual shows are run, a page at a time and in order.
//!
//! A `ron` block whose first line is `// NAME.ron` is saved under that name. One that is a `Scenario` is run.
//! In a `console` block, the lines after a command are what it prints.

use std::path::{Path, PathBuf};

use crate::support::Folder;

/// What needs a board, a profiler, a second terminal, an FMU or a plugin. Other tests supply those. Here, a command that has
/// one of these in it is only parsed, and a scenario is passed over.
const ELSEWHERE: [&str; 6] = ["/dev/", "--input panel", "--wait-for-tracy", "plant.fmu ", "Fmu(", "Kitchen("];

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let docs = std::fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    docs.chain([root.join("README.md")]).collect()
}

/// The page's blocks with their languages. An indented command counts as a block of `sh`.
fn blocks(page: &str) -> Vec<(&str, &str)> {
    let mut blocks = Vec::new();
    for (at, part) in page.split("```").enumerate() {
        if at % 2 == 1 {
            blocks.extend(part.split_once('\n'));
        } else {
            blocks.extend(
                part.lines().filter(|line| line.starts_with("    portato ")).map(|line| ("sh", line)),
            );
        }
    }
    blocks
}

/// Runs a line if it is one of our commands. Returns what it printed.
fn obey(line: &str, folder: &Folder) -> Option<String> {
    let line = line.trim().trim_start_matches("$ ").strip_prefix("portato ")?;
    let line = line.split(" #").next()?.trim_end_matches([' ', '&']);
    if ELSEWHERE.iter().any(|word| format!("{line} ").contains(word)) {
        folder.portato(&format!("{line} --help"), 0);
        return None;
    }
    let (arguments, file) = line.split_once(" > ").map_or((line, None), |(left, file)| (left, Some(file)));
    let printed = folder.portato(&arguments.replace(['"', '\''], ""), 0).stdout;
    if let Some(file) = file {
        folder.write(file, &printed);
    }
    Some(printed)
}

#[test]
fn what_the_manual_shows_works() {
    let (mut scenarios, mut commands) = (0, 0);
    for page in pages() {
        let (folder, text) = (Folder::new(), std::fs::read_to_string(&page).unwrap());
        for (language, block) in blocks(&text) {
            if language == "ron" && !ELSEWHERE.iter().any(|word| block.contains(word)) {
                let first = block.lines().next().unwrap();
                let name =
                    first.strip_prefix("// ").filter(|name| name.ends_with(".ron")).unwrap_or("shown.ron");
                if block.lines().any(|line| line == "Scenario(") {
                    folder.write(name, block).portato(&format!("run {name}"), 0);
                    scenarios += 1;
                }
            } else if language == "sh" || language == "console" {
                let mut printed = None;
                for line in block.lines() {
                    if language == "sh" || line.starts_with("$ ") {
                        printed = obey(line, &folder);
                        commands += usize::from(printed.is_some());
                    } else if let Some(printed) = &printed {
                        assert!(
                            printed.contains(line),
                            "{page:?} shows\n{line}\nbut the command prints\n{printed}"
                        );
                    }
                }
            }
        }
    }
    assert!(
        scenarios >= 6 && commands >= 20,
        "only {scenarios} scenarios and {commands} commands were found"
    );
}

/// The anchor that a heading gets.
fn anchor(heading: &str) -> String {
    let kept = heading.trim().chars().filter(|&letter| letter.is_alphanumeric() || " -_".contains(letter));
    kept.collect::<String>().to_lowercase().replace(' ', "-")
}

#[test]
fn every_link_leads_somewhere_and_the_readme_lists_every_page() {
    let pages = pages();
    let readme = std::fs::read_to_string(pages.last().unwrap()).unwrap();
    for page in &pages {
        let (name, text) =
            (page.file_name().unwrap().to_str().unwrap(), std::fs::read_to_string(page).unwrap());
        assert!(name == "README.md" || readme.contains(&format!("(docs/{name})")), "the README lacks {name}");
        let prose: String = text.split('`').step_by(2).collect();
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{name} links to {link}");
            if !heading.is_empty() {
                let text = std::fs::read_to_string(target).unwrap();
                let mut headings = text.lines().filter(|line| line.starts_with('#'));
                assert!(
                    headings.any(|line| anchor(line.trim_start_matches('#')) == heading),
                    "{name} links to {link}"
                );
            }
        }
    }
}
