//! `--help` and shell completions.

use crate::support::{Folder, assert_mentions};

/// The commands that `--help` lists.
pub(crate) fn commands(folder: &Folder) -> Vec<String> {
    let help = folder.portato("--help", 0).stdout;
    let rows = help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    let names = rows.filter_map(|row| row[2..].split(' ').next()).filter(|name| !["", "help"].contains(name));
    let names: Vec<_> = names.map(str::to_owned).collect();
    assert!(names.len() >= 12, "{help}");
    names
}

#[test]
fn each_command_has_an_example_whose_flags_exist_and_a_row_in_the_manual() {
    let (folder, manual) = (Folder::new(), include_str!("../../../docs/command-line.md"));
    for command in commands(&folder) {
        let help = folder.portato(&format!("{command} --help"), 0).stdout;
        let (flags, examples) = help.split_once("\nExample").unwrap_or_else(|| panic!("no example:\n{help}"));
        assert_mentions(examples, &[&format!("portato {command}")]);
        let own = examples.lines().filter(|line| line.trim().starts_with(&format!("portato {command}")));
        let used: Vec<_> =
            own.flat_map(|line| line.split(' ')).filter(|word| word.starts_with("--")).collect();
        assert_mentions(flags, &used);
        assert_mentions(manual, &[&format!("`portato {command}")]);
    }
}

#[test]
fn completions_offer_each_command_and_no_hidden_one() {
    let folder = Folder::new();
    let commands = commands(&folder);
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.portato(&format!("completions {shell}"), 0).stdout;
        assert_mentions(
            &script,
            &commands.iter().map(String::as_str).chain(["no-report"]).collect::<Vec<_>>(),
        );
        assert!(!script.contains("serve-fmu"));
    }
    assert_mentions(&folder.portato("completions csh", 2).stderr, &["bash", "zsh"]);
}
