//! Within each crate, no module imports one that imports it, directly or in a longer circle.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

fn entries(folder: &Path) -> Vec<PathBuf> {
    std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

/// The code of a module and of all that are in it, without comments and tests.
fn code(path: &Path) -> String {
    let mut text = std::fs::read_to_string(path).unwrap_or_default();
    text = text
        .lines()
        .take_while(|&line| line != "#[cfg(test)]")
        .filter(|line| !line.trim_start().starts_with("//"))
        .collect::<Vec<_>>()
        .join("\n");
    text + &entries(path).iter().map(|inner| code(inner)).collect::<String>()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| !letter.is_alphanumeric() && letter != '_').filter(|word| !word.is_empty())
}

/// For each top-level module of the crate whose sources are in `source`, the others that it names.
fn imports(source: &Path) -> BTreeMap<String, BTreeSet<String>> {
    let mut modules: BTreeMap<String, String> = BTreeMap::new();
    for path in entries(source) {
        *modules.entry(path.file_stem().unwrap().to_str().unwrap().to_owned()).or_default() += &code(&path);
    }
    let root: String = ["lib", "main"].into_iter().filter_map(|name| modules.remove(name)).collect();
    // What the root passes on counts as being where it is defined.
    let mut homes: BTreeMap<&str, &str> = modules.keys().map(|name| (&**name, &**name)).collect();
    for statement in root.split("use ").skip(1).filter_map(|rest| rest.split(';').next()) {
        let mut names = words(statement).skip_while(|&word| word == "self" || word == "crate");
        if let Some(module) = names.next().filter(|&module| modules.contains_key(module)) {
            names.for_each(|name| _ = homes.entry(name).or_insert(module));
        }
    }
    let named = |(name, code): (&String, &String)| {
        let heads = code.split("crate::").skip(1).flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => words(list.split(';').next().unwrap()).collect(),
            None => words(rest).take(1).collect::<Vec<_>>(),
        });
        let others = heads.filter_map(|head| homes.get(head)).filter(|home| *home != name);
        (name.clone(), others.map(|&home| home.to_owned()).collect())
    };
    modules.iter().map(named).collect()
}

#[test]
fn modules_lie_in_layers() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let crates = ["engine", "plugins", "hil"].into_iter().flat_map(|folder| entries(&root.join(folder)));
    let mut edges = 0;
    for path in crates.chain(["cli", "benches"].map(|name| root.join(name))) {
        let mut left = imports(&path.join("src"));
        edges += left.values().map(BTreeSet::len).sum::<usize>();
        // Take away the bottom layer until there is none.
        let is_bottom = |left: &BTreeMap<String, BTreeSet<String>>| {
            left.iter()
                .find(|(_, needs)| !needs.iter().any(|need| left.contains_key(need)))
                .map(|(name, _)| name.clone())
        };
        while let Some(name) = is_bottom(&left) {
            left.remove(&name);
        }
        assert!(left.is_empty(), "in {path:?} there is a circle among {left:?}");
    }
    assert!(edges > 300, "only {edges} imports were found");
}
