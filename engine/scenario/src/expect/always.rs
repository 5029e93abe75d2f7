//! `Always`: a hidden model whose one guard is that the condition fails. So it is examined after
//! every microstep and located between them, as any guard is.

use std::sync::Arc;

use bevy_ecs::prelude::*;
use portato_continuous::{Guard, Guards};
use portato_core::{
    Archive, Behaviour, Context, Examination, Inputs, Layout, ModelId, Outputs, Place, Private, Slot, State,
    Tick,
};
use portato_expr::{Graph, ParseError, Program, Scope, Symbol, Symbols, Type, Typed};
use serde::{Deserialize, Serialize};

use super::build::Setting;
use crate::constant::{check_type, parse};
use crate::error::LoadError;
use crate::frame::{Frame, Initial};
use crate::recording::Column;
use crate::syntax::Expr;

/// The slot of the frame that is 1 until the condition has failed.
const WATCHING: u32 = 0;

#[derive(Component)]
pub(super) struct Monitor {
    fails: Arc<Program>,
    frame: Slot,
    values: Vec<f64>,
    /// The signals that the condition reads, with their offsets.
    signals: Vec<(u32, Column)>,
    /// When it first failed. `values` stay as they were then.
    failed: Option<f64>,
    /// The condition, and how it failed before the checkpoint that the run was resumed from.
    earlier: SavedMonitor,
}

#[derive(Serialize, Deserialize)]
struct SavedMonitor {
    holds: String,
    breach: Option<String>,
}

impl Monitor {
    /// How the condition failed, if it has.
    pub(super) fn breach(&self, symbols: &Symbols) -> Option<String> {
        let shown = |(offset, signal): &(u32, Column)| {
            format!(", {} = {}", signal.name, symbols.value(signal.ty, self.values[*offset as usize]))
        };
        let failed = self.failed.map(|time| {
            format!("it was false at time {time}{}", self.signals.iter().map(shown).collect::<String>())
        });
        self.earlier.breach.clone().or(failed)
    }
}

impl Behaviour for Monitor {
    fn start(&mut self, context: &mut Context) {
        context.request_examination();
    }

    fn due(&self) -> Tick {
        Tick::NEVER
    }

    fn output(&mut self, _: &mut Outputs, _: &mut Context) {}

    fn transition(&mut self, _: bool, _: &Inputs, _: &mut Context) {}

    fn examine(&mut self, examination: Examination, context: &mut Context) {
        if self.failed.is_some() {
            return;
        }
        for &offset in self.fails.reads() {
            self.values[offset as usize] = context.read(self.frame.at(offset));
        }
        match (self.fails.value(&self.values) != 0.0, examination) {
            (true, Examination::Fire) => {
                self.failed = Some(context.time());
                context.write(self.frame.at(WATCHING), 0.0);
            }
            (true, Examination::Rearm) => context.request_examination(),
            (false, _) => {}
        }
    }

    fn save(&mut self, archive: &mut Archive) -> Result<State, String> {
        State::of(&SavedMonitor { holds: self.earlier.holds.clone(), breach: self.breach(archive.symbols()) })
    }

    fn restore(&mut self, state: &State, _: &mut Archive) -> Result<(), String> {
        let saved: SavedMonitor = state.read()?;
        if saved.holds != self.earlier.holds {
            return Err(format!("the saved run expected always `{}`", saved.holds));
        }
        self.earlier = saved;
        Ok(())
    }

    fn private(&self) -> Vec<Private> {
        vec![(WATCHING, "watching".to_owned(), Type::Boolean)]
    }
}

/// Adds the monitor of the condition `holds`.
pub(super) fn build(holds: &Expr, setting: &mut Setting) -> Result<Entity, LoadError> {
    let mut graph = Graph::default();
    let mut scope =
        Paths { setting, frame: Frame(vec![Initial::Value(1.0)]), known: Vec::new(), signals: Vec::new() };
    let condition = parse(holds.text(), &mut graph, &mut scope)?;
    check_type(holds.text(), condition.ty, Type::Boolean, "`holds`")?;
    let Paths { frame: slots, signals, .. } = scope;
    let fails = graph.not(condition.id);
    let fails = Arc::new(graph.program(&[fails]));

    let frame = slots.build(setting.site)?;
    let builder = &mut setting.site.builder;
    let guard =
        Guard { program: fails.clone(), gate: Some((WATCHING, 1.0)), text: holds.text().as_str().into() };
    let followed: Vec<u32> = signals.iter().map(|&(offset, _)| offset).collect();
    let earlier = SavedMonitor { holds: holds.text().to_string(), breach: None };
    let monitor = Monitor { fails, frame, values: vec![0.0; slots.0.len()], signals, failed: None, earlier };
    let layout = Arc::new(Layout { kind: "Always", ports: Vec::new() });
    let model = builder.active(Place::new(ModelId::ROOT, ""), layout, frame, monitor, Guards([guard].into()));
    followed.into_iter().for_each(|offset| builder.signals().listen(frame.at(offset), model));
    Ok(builder.network().entity(model))
}

/// The scope of the whole scenario: its params, `time`, and every signal by its path.
struct Paths<'a, 'b, 's> {
    setting: &'a mut Setting<'b, 's>,
    frame: Frame,
    known: Vec<(String, Typed)>,
    signals: Vec<(u32, Column)>,
}

impl Scope for Paths<'_, '_, '_> {
    fn resolve(&mut self, graph: &mut Graph, name: &str) -> Result<Typed, ParseError> {
        if let Some(&(_, value)) = self.known.iter().find(|(known, _)| known == name) {
            return Ok(value);
        }
        let offset = self.frame.0.len() as u32;
        let (ty, initial) = match self.setting.names.find(name) {
            Some((index, ty)) => (ty, Initial::Param(index)),
            None if name == "time" => (Type::Number, Initial::Follows(Slot::TIME)),
            None if !name.contains('.') => {
                let error = ParseError::unknown(name, self.setting.names.iter().chain(["time"]));
                let near = error.help.as_ref().is_some_and(|help| help.starts_with("did you mean"));
                return Err(if near {
                    error
                } else {
                    error.help(format!("a signal is named by its path, as in `model.{name}`"))
                });
            }
            None => {
                let signal = self.setting.signal(&name.into()).map_err(|error| {
                    error.help.into_iter().fold(ParseError::new(error.message, 0..0), ParseError::help)
                })?;
                let found = (signal.ty, Initial::Follows(signal.slot));
                self.signals.push((offset, signal));
                found
            }
        };
        self.frame.0.push(initial);
        self.known.push((name.to_owned(), Typed { id: graph.arg(offset), ty }));
        Ok(self.known[self.known.len() - 1].1)
    }

    fn symbol(&mut self, name: &str) -> Symbol {
        self.setting.site.builder.network_mut().symbols_mut().intern(name)
    }

    fn table(&mut self) -> Option<&portato_expr::Symbols> {
        Some(self.setting.site.builder.network().symbols())
    }

    fn allows_draws(&self) -> bool {
        false
    }
}
