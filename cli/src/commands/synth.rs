//! `portato synth`

use std::fmt::Write;
use std::path::{Path, PathBuf};

use portato_finite::{Controllability, Supervisor, Synthesis};
use portato_scenario::{Diagnosis, Scenario};
use portato_supervisor::{Control, Plant, closed_loop};
use serde_json::{Value, json};

use super::load::Load;
use super::outcome::{Exit, Failure, say};
use super::search::{self, Limit, SHOWN};
use super::tell::plural;
use super::{Factory, Outcome, explore, synth_classical};

/// Synthesise a supervisor, from a scenario's `control` or from libFAUDES files
#[derive(clap::Args)]
#[command(
    override_usage = "portato synth [OPTIONS] <FILE>\n       portato synth [OPTIONS] --plant <GEN>... [--spec <GEN>...]",
    after_help = "\
Examples:
  portato synth water-supply.ron && portato run out/water-supply/closed-loop.ron
  portato synth --plant machine1.gen machine2.gen --spec buffer.gen --out supervisor.gen"
)]
pub(super) struct Synth {
    #[command(flatten)]
    load: Option<Load>,
    /// The automata of the plant, for classical synthesis
    #[arg(long, value_name = "GEN", num_args = 1.., conflicts_with_all = ["file", "Load"])]
    plant: Vec<PathBuf>,
    /// The automata of the specification
    #[arg(long, value_name = "GEN", num_args = 1.., requires = "plant", conflicts_with = "file")]
    spec: Vec<PathBuf>,
    /// Folder for the results [default: out/<file stem>]; with --plant, the .gen file to write
    #[arg(long, value_name = "PATH")]
    out: Option<PathBuf>,
    #[command(flatten)]
    limit: Limit,
    /// Print the result as JSON, alone, on standard output
    #[arg(long)]
    json: bool,
}

/// What a synthesis has to say.
pub(super) struct Report {
    pub(super) text: String,
    pub(super) json: Value,
    pub(super) exit: Exit,
}

impl Synth {
    pub(super) fn execute(self, factory: Factory) -> Outcome {
        let report = match &self.load {
            Some(load) => self.supervise(load, factory)?,
            None => synth_classical::supervise(&self.plant, &self.spec, self.out.as_deref(), &self.limit)?,
        };
        say(report.text.trim_end());
        if self.json {
            search::print_json(&report.json)?;
        }
        Ok(report.exit)
    }

    fn supervise(&self, load: &Load, factory: Factory) -> Result<Report, Failure> {
        let (scenario, mut simulation) = load.build(factory)?;
        let control: Control =
            scenario.control().map_err(|error| scenario.diagnose(error))?.ok_or_else(|| {
                Failure::bad_input(format!(
                    "`{}` has no field `control`, which names the plant and its objectives; \
                 `portato examples water-supply` shows one",
                    load.file.display()
                ))
            })?;
        let found = self.limit.search(|search| {
            let plant = Plant::for_synthesis(&mut simulation, &control, search)?;
            control.synthesize(&plant, simulation.world(), search).map(|synthesis| (plant, synthesis))
        });
        let (plant, synthesis) = found.map_err(|error| search::failure(&scenario, error))?;
        let mut report = verdict(scenario.title(), &plant, &synthesis);
        if let Ok(supervisor) = &synthesis.outcome {
            let closed = closed_loop(
                &scenario,
                &load.file,
                &load.settings(),
                simulation.world(),
                &control,
                supervisor,
            )
            .map_err(|error| scenario.diagnose(error))?;
            let folder = self.out.clone().unwrap_or_else(|| search::folder(&load.file));
            let [alone, looped, drawn] =
                ["supervisor.ron", "closed-loop.ron", "closed-loop.dot"].map(|name| folder.join(name));
            search::save(&alone, [&load.file], |file| file.write_all(library(supervisor).as_bytes()))?;
            search::save(&looped, [&load.file], |file| file.write_all(closed.as_bytes()))?;
            search::save(&drawn, [&load.file], |file| synthesis.closed_loop.write_dot(file))?;
            check(&looped, factory)?;
            let [alone, looped, drawn] = [alone, looped, drawn].map(|path| path.display().to_string());
            let _ =
                write!(report.text, "\nThe supervisor is in {alone}. Try it with:\n  portato run {looped}");
            report.json["files"] = json!({ "supervisor": alone, "closed_loop": looped, "dot": drawn });
        }
        Ok(report)
    }
}

/// The closed loop has expectations and couplings that the scenario did not have.
fn check(path: &Path, factory: Factory) -> Result<(), Diagnosis> {
    let app = factory();
    Scenario::read(path, &app)?.build(app, &Default::default()).map(drop)
}

fn library(supervisor: &Supervisor) -> String {
    format!(
        "// Written by `portato synth`. Include this file, and list `Use(type: \"Supervisor\")` after the plant.\n\
         Scenario(\n    types: {{\n        \"Supervisor\": {},\n    }},\n)\n",
        supervisor.to_ron().replace('\n', "\n        ")
    )
}

fn verdict(title: &str, plant: &Plant, synthesis: &Synthesis) -> Report {
    let Synthesis { outcome, controllability, offending, safe_states, closed_loop, .. } = synthesis;
    let mut text =
        format!("{title}: {controllability}, with {}\n", plural(*safe_states as u64, "safe state"));
    let grade = match controllability {
        Controllability::Uncontrollable => "none",
        Controllability::Weak => "weak",
        Controllability::Strong => "strong",
        Controllability::VeryStrong => "very strong",
    };
    let steps = offending.iter().map(|step| json!({ "from": step.from, "event": step.label, "to": step.to }));
    let mut json = json!({
        "status": if outcome.is_ok() { "ok" } else { "failed" },
        "controllability": grade,
        "safe_states": safe_states,
        "offending": steps.collect::<Value>(),
    });
    search::account(plant, &mut text, &mut json);
    if !offending.is_empty() {
        let fate = if outcome.is_ok() { "the supervisor pre-empts" } else { "cannot be prevented" };
        let _ = writeln!(text, "\nTransitions that {fate}");
        text.extend(offending.iter().take(SHOWN).map(search::indented));
        text.push_str(&search::more(offending.len(), SHOWN));
    }
    match outcome {
        Ok(supervisor) => {
            let phases = supervisor.component().states.len();
            let _ = writeln!(text, "\nSupervisor: {}", plural(phases as u64, "phase"));
            text.extend(supervisor.alarm_port().map(|port| format!("Alarms leave by its port `{port}`\n")));
            let _ = writeln!(text, "Closed loop, verified: {}", explore::size(closed_loop));
            (json["states"], json["transitions"]) = (json!(phases), json!(supervisor.transition_count()));
            json["alarm"] = json!(supervisor.alarm_port());
            json["closed_loop"] =
                json!({ "states": closed_loop.state_count(), "transitions": closed_loop.transition_count() });
        }
        Err(violation) => {
            let _ = writeln!(text, "\nThere is no supervisor: {}", violation.breach);
            text.push_str(&search::indented(
                violation.trace.as_ref().map_or("its start is never reached".into(), ToString::to_string),
            ));
            json["breach"] = json!(violation.breach.to_string());
            json["trace"] = json!(violation.trace.as_ref().map(search::trace_json));
        }
    }
    Report { text, json, exit: if outcome.is_ok() { Exit::Done } else { Exit::Unmet } }
}
