//! The process that runs the scenario, and the lines that pass to and from it.
//!
//! The commands are `reset TOKEN`, `set REFERENCE VALUE`, `setup START STOP`, `read`, `begin` and
//! `step TIME`. Each but `set` is answered by any number of `variable TYPE ROLE NAME`,
//! `value REFERENCE VALUE` and `log TEXT`, and then by `ok` or `error TEXT`.

use std::io::{BufRead, BufReader, BufWriter, ErrorKind, Write};
use std::path::Path;
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::time::Duration;

/// What follows this on a line is an answer. Anything else was printed by a model.
const MARK: char = '\u{1}';
const GONE: &str = "the process that runs the scenario has ended";

pub(crate) struct Server {
    child: Child,
    commands: Option<BufWriter<ChildStdin>>,
    answers: BufReader<ChildStdout>,
}

impl Server {
    pub(crate) fn start(resources: &Path) -> Result<Server, String> {
        let program = resources.join(format!("portato{}", std::env::consts::EXE_SUFFIX));
        // Most importers unpack without permissions.
        #[cfg(unix)]
        let _ = std::fs::set_permissions(&program, std::os::unix::fs::PermissionsExt::from_mode(0o755));
        let mut command = Command::new(&program);
        command.arg("serve-fmu").arg(resources).stdin(Stdio::piped()).stdout(Stdio::piped());
        // Ctrl-C is the importer's to handle. The process ends when its input does.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut patience = 0..100;
        let mut child = loop {
            match command.spawn() {
                // Another thread has forked while the file was being unpacked, and holds it open for a moment.
                Err(error) if error.kind() == ErrorKind::ExecutableFileBusy && patience.next().is_some() => {
                    std::thread::sleep(Duration::from_millis(20));
                }
                spawned => {
                    break spawned
                        .map_err(|error| format!("cannot start `{}`: {error}", program.display()))?;
                }
            }
        };
        let (commands, answers) = (child.stdin.take().map(BufWriter::new), child.stdout.take().ok_or(GONE)?);
        Ok(Server { child, commands, answers: BufReader::new(answers) })
    }

    /// Queues a command.
    pub(crate) fn tell(&mut self, command: &str) -> Result<(), String> {
        // Writing to a pipe that nobody reads could kill the importer.
        let alive = !matches!(self.child.try_wait(), Ok(Some(_)));
        let commands = self.commands.as_mut().filter(|_| alive).ok_or(GONE)?;
        writeln!(commands, "{command}").map_err(|_| GONE.to_owned())
    }

    /// Sends a command, and gives each line of the answer to `hear`, as its first word and the rest.
    pub(crate) fn ask(&mut self, command: &str, mut hear: impl FnMut(&str, &str)) -> Result<(), String> {
        self.tell(command)?;
        self.commands.iter_mut().try_for_each(Write::flush).map_err(|_| GONE)?;
        for line in (&mut self.answers).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line);
            match line.split_once(MARK).and_then(|(_, answer)| answer.split_once(' ')) {
                Some(("ok", _)) => return Ok(()),
                Some(("error", message)) => return Err(message.to_owned()),
                Some((word, rest)) => hear(word, rest),
                None => hear("log", &line),
            }
        }
        Err(GONE.to_owned())
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Unsent commands are moot. Closing the pipe lets the process clean up and end.
        drop(self.commands.take().map(BufWriter::into_parts));
        let _ = std::io::copy(&mut self.answers, &mut std::io::sink());
        let _ = self.child.wait();
    }
}
