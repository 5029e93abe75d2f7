//! `portato new-plugin`

use std::path::{Path, PathBuf};
use std::{fs, io};

use portato_scenario::Kinds;

use super::outcome::{Exit, Failure, say};
use super::{Factory, Outcome};

const FILES: [(&str, &str); 6] = [
    ("Cargo.toml", include_str!("../../template/Cargo.toml.in")),
    ("src/lib.rs", include_str!("../../template/src/lib.rs.in")),
    ("src/main.rs", include_str!("../../template/src/main.rs.in")),
    ("tests/scenario.rs", include_str!("../../template/tests/scenario.rs.in")),
    ("scenario.ron", include_str!("../../template/scenario.ron.in")),
    (".gitignore", "/out\n/target\n"),
];

/// What Rust, Cargo or the crate's own dependencies have a use for.
const TAKEN: &str = "abstract alloc as async await become box break build const continue core crate deps do dyn \
    else enum examples extern false final fn for gen if impl in incremental let loop macro match mod move mut \
    override portato priv proc_macro pub ref return self serde static std struct super test trait true try type \
    typeof unsafe unsized use virtual where while yield";

/// Start a crate that adds a kind of model
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  portato new-plugin batch-counter\n  cd batch-counter\n  cargo run -- run scenario.ron"
)]
pub(super) struct NewPlugin {
    /// The folder to make. Its name is the crate's, and in CamelCase the kind's
    name: PathBuf,
    /// Where the crate gets Portato: a checkout, or a git URL [default: the source of this program]
    #[arg(long, value_name = "PATH|URL")]
    portato: Option<String>,
}

impl NewPlugin {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let package = self.name.file_name().unwrap_or_default().to_string_lossy();
        let (library, kind) = names(&package)?;
        if factory().world().resource::<Kinds>().all().any(|known| known.name == kind) {
            return Err(Failure::bad_input(format!("there is a kind `{kind}` already; choose another name")));
        }
        let folder = self.name.display();
        // A name such as `new/../old` does not exist until its first part has been made.
        let _ = self.name.parent().map(fs::create_dir_all);
        if self.name.exists() && !fs::read_dir(&self.name).is_ok_and(|mut entries| entries.next().is_none()) {
            return Err(Failure::bad_input(format!("`{folder}` exists already, and is left as it is")));
        }
        let (source, lock) = source(self.portato.as_deref())?;
        let blanks = [
            ("__package__", &*package),
            ("__crate__", &library),
            ("__Kind__", &kind),
            ("__source__", &source),
        ];
        write(&self.name, &blanks, lock).map_err(|error| {
            // Half a crate would stand in the way of a second try.
            for path in FILES.iter().map(|&(name, _)| name).chain(["Cargo.lock", "src", "tests"]) {
                let _ =
                    fs::remove_file(self.name.join(path)).or_else(|_| fs::remove_dir(self.name.join(path)));
            }
            Failure::unwritten(io::Error::new(error.kind(), format!("cannot write `{folder}`: {error}")))
        })?;
        say(format!(
            "Made `{folder}`, with the kind `{kind}` in src/lib.rs. In that folder:\n  cargo test\n  cargo run -- run scenario.ron"
        ));
        Ok(Exit::Done)
    }
}

/// The names of the library and of the kind.
fn names(package: &str) -> Result<(String, String), Failure> {
    let library = package.replace('-', "_");
    let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
    if !(library.starts_with(|c: char| c.is_ascii_alphabetic()) && library.chars().all(is_word)) {
        let rule = "it has ASCII letters, digits, `-` and `_`, and starts with a letter";
        return Err(Failure::bad_input(format!("`{package}` cannot be a crate's name: {rule}")));
    } else if TAKEN.split_whitespace().any(|taken| taken.eq_ignore_ascii_case(&library)) {
        return Err(Failure::bad_input(format!("`{package}` cannot be a crate's name: it is reserved")));
    }
    let words = library.split('_').filter(|word| !word.is_empty());
    let kind = words.map(|word| word[..1].to_ascii_uppercase() + &word[1..]).collect();
    Ok((library, kind))
}

/// The entry for Portato in the manifest, and the lock file of its checkout if it has one.
fn source(given: Option<&str>) -> Result<(String, Option<PathBuf>), Failure> {
    let quoted = |text: &str| format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""));
    if let Some(url) = given.filter(|given| given.contains("://")) {
        return Ok((format!("git = {}", quoted(url)), None));
    }
    let root = Path::new(given.unwrap_or(env!("CARGO_MANIFEST_DIR")));
    let is_portato = |folder: &PathBuf| {
        let manifest = fs::read_to_string(folder.join("Cargo.toml")).unwrap_or_default();
        manifest.lines().any(|line| line.trim() == "name = \"portato\"")
    };
    let found = [root.join("cli"), root.to_owned()].into_iter().find(is_portato);
    let package = found.and_then(|folder| std::path::absolute(folder).ok()).ok_or_else(|| {
        Failure::bad_input(format!(
            "Portato's source is not in `{}`; give a checkout or a git URL with --portato",
            root.display()
        ))
    })?;
    let lock = Some(package.join("../Cargo.lock")).filter(|lock| lock.is_file());
    Ok((format!("path = {}", quoted(&package.to_string_lossy())), lock))
}

fn write(folder: &Path, blanks: &[(&str, &str)], lock: Option<PathBuf>) -> io::Result<()> {
    for (name, template) in FILES {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))?;
        fs::write(
            path,
            blanks.iter().fold(template.to_owned(), |text, (blank, word)| text.replace(blank, word)),
        )?;
    }
    // The crate starts from the versions that Portato is tested with. A copy could be read-only.
    lock.map_or(Ok(()), |lock| fs::write(folder.join("Cargo.lock"), fs::read(lock)?))
}
