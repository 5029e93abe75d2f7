//! `portato completions`

use clap_complete::Shell;

use super::Outcome;
use super::outcome::{Exit, print};

/// Print the script that completes commands and flags in a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  portato completions bash > ~/.local/share/bash-completion/completions/portato
  portato completions zsh > \"${fpath[1]}/_portato\"
  portato completions fish > ~/.config/fish/completions/portato.fish")]
pub(super) struct Completions {
    /// The shell to write it for
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub(super) fn execute(self, whole: &clap::Command) -> Outcome {
        // The generator would offer the hidden commands too, and would panic at a closed pipe.
        let shown = whole.get_subcommands().filter(|command| !command.is_hide_set());
        let mut command = clap::Command::new("portato").version(env!("CARGO_PKG_VERSION")).subcommands(shown);
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "portato", &mut script);
        print(&String::from_utf8_lossy(&script)).map(|()| Exit::Done)
    }
}
