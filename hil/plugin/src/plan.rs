//! Which models go to the board, and what it must be told in order to run them.

use portato_blocks::BoardBlock;
use portato_core::{ModelId, Network, Routes, Simulation};
use portato_link::{Channel, Direction, Gains, Mode, Setting};
use portato_scenario::{Diagnosis, LoadError, Outline, Scenario, Span, Text};

use crate::pins::{Pin, Usage};
use crate::refusal::Refusal;
use crate::table::{self, State, ports_of};
use crate::units::Units;

/// The model that `portato synth` adds to a closed loop.
const SUPERVISOR: &str = "supervisor";

/// The models of a simulation that a board is to run, checked against what boards can do.
pub struct Plan {
    pub(crate) scenario: Scenario,
    pub(crate) units: Units,
    pub(crate) parts: Vec<Part>,
}

/// One atomic model on the board.
pub(crate) struct Part {
    pub(crate) model: ModelId,
    pub(crate) path: String,
    pub(crate) job: Job,
    /// By the model's port, the name of the board's channel.
    channels: Vec<Option<String>>,
    settings: Vec<Setting>,
}

pub(crate) enum Job {
    Sender,
    Receiver,
    /// By port, what the board starts with for each input that holds a value.
    Pid(Vec<Option<f64>>),
    Supervisor(Vec<State>),
    Pin(Pin),
}

impl Job {
    /// What of the board it takes up.
    fn resource(&self) -> String {
        match self {
            Job::Sender => "QssSender".to_owned(),
            Job::Receiver => "QssReceiver".to_owned(),
            Job::Pid(_) => "Pid".to_owned(),
            Job::Supervisor(_) => "supervisor".to_owned(),
            Job::Pin(pin) => format!("pin `{}`", pin.name),
        }
    }
}

/// A plan, fitted to the channels of one board.
pub(crate) struct Wiring {
    /// By part, and then by port.
    pub(crate) channels: Vec<Vec<Option<u8>>>,
    /// The channel that tells the supervisor's state, if there is a supervisor.
    pub(crate) state: Option<u8>,
    pub(crate) settings: Vec<Setting>,
}

impl Plan {
    /// Moves the pins, and the models at `paths`. With no paths, the scenario's field `board` names them;
    /// without that and without pins, it is the model called `supervisor`.
    pub fn new(
        scenario: &Scenario,
        simulation: &mut Simulation,
        paths: &[String],
    ) -> Result<Plan, Diagnosis> {
        let network = simulation.world().resource::<Network>();
        let units = Units::new(simulation.clock().resolution(), network.symbols()).map_err(Diagnosis::new)?;
        let mut plan = Plan { scenario: scenario.clone(), units, parts: Vec::new() };
        let given: Vec<Text> = paths.iter().map(|path| path.as_str().into()).collect();
        let paths = if given.is_empty() { &scenario.board().models } else { &given };
        plan.choose(paths, simulation).map_err(|error| scenario.diagnose(error))?;
        Ok(plan)
    }

    fn choose(&mut self, paths: &[Text], simulation: &mut Simulation) -> Result<(), LoadError> {
        let (world, mut chosen) = (simulation.world(), Vec::new());
        let network = world.resource::<Network>();
        for path in paths {
            chosen.extend(path.models_in(world)?.into_iter().map(|model| (model, path.span())));
        }
        let pins =
            network.models().filter_map(|model| Some((model, world.get::<Pin>(network.entity(model))?)));
        chosen.extend(pins.map(|(model, pin)| (model, pin.name.span())));
        if chosen.is_empty() {
            chosen
                .extend(network.children_named(ModelId::ROOT, SUPERVISOR).iter().map(|&it| (it, Span::NONE)));
        }
        chosen.retain(|&(model, _)| !network.is_coupled(model) && !network.is_hidden(model));
        chosen.sort_by_key(|&(model, _)| model);
        chosen.dedup_by_key(|&mut (model, _)| model);
        if chosen.is_empty() {
            let error = LoadError::new(Span::NONE, "the scenario does not say what runs on the board");
            return Err(error.help("give `--model PATH`, or add the field `board: (models: [\"PATH\"])`"));
        }
        for (model, span) in chosen {
            let path = simulation.world().resource::<Network>().path(model);
            let part = self.part(model, path.clone(), simulation);
            self.parts.push(part.map_err(|error| error.about(&path, span))?);
        }
        Ok(())
    }

    fn part(&self, model: ModelId, path: String, simulation: &mut Simulation) -> Result<Part, Refusal> {
        let world = simulation.world();
        let network = world.resource::<Network>();
        let ports = ports_of(network, model);
        let of_block =
            |block| ports.layout.ports.iter().map(|port| Some(format!("{block}.{}", port.name))).collect();
        let (job, channels, settings) = if let Some(pin) = world.get::<Pin>(network.entity(model)) {
            let name = Some(pin.name.to_string());
            let (channels, settings) = match pin.usage {
                Usage::Sampled { period, .. } if period.fract() != 0.0 => {
                    return Err(Refusal::new("its period is not a whole number of ticks"));
                }
                Usage::Sampled { offset, period } => {
                    let period = portato_core::Tick(period as u64);
                    let [offset, period] = [offset, period].map(|ticks| self.units.nanoseconds(ticks));
                    (vec![None, name], vec![Setting::Clock { offset, period }])
                }
                Usage::Driven { .. } => (vec![name, None], Vec::new()),
            };
            (Job::Pin(pin.clone()), channels, settings)
        } else if let Some(outline) = Outline::of(world, model).cloned() {
            let table = table::unfold(&outline, model, simulation, &self.units)?;
            (Job::Supervisor(table.states), table.channels, table.settings)
        } else {
            match BoardBlock::of(simulation, model) {
                Some(BoardBlock::Sender { order, threshold }) => {
                    (Job::Sender, of_block("sender"), vec![Setting::Sender { order, threshold }])
                }
                Some(BoardBlock::Receiver) => (Job::Receiver, of_block("receiver"), Vec::new()),
                Some(BoardBlock::Pid { min, max }) => {
                    let mut finite =
                        |slot| Some(simulation.read(slot)).filter(|value| value.is_finite()).unwrap_or(0.0);
                    let slots = (0..ports.layout.ports.len() as u32).map(|place| ports.slot(place));
                    let held: Vec<_> = slots.map(|slot| slot.map(&mut finite)).collect();
                    let [setpoint, kp, ki, kd] = ["setpoint", "kp", "ki", "kd"].map(|name| {
                        ports.layout.find(name, true).and_then(|at| held[at as usize]).unwrap_or(0.0)
                    });
                    let pid = Setting::Pid { gains: Gains { kp, ki, kd }, min, max };
                    (Job::Pid(held), of_block("pid"), vec![pid, Setting::Setpoint(setpoint)])
                }
                None => {
                    let help =
                        "a board runs a QssSender, a QssReceiver, a Pid, a finite Atomic, PinIn and PinOut";
                    return Err(Refusal::new("boards do not have its kind").help(help));
                }
            }
        };
        let clock =
            |settings: &[Setting]| settings.first().copied().filter(|it| matches!(it, Setting::Clock { .. }));
        for other in &self.parts {
            if other.job.resource() == job.resource() {
                return Err(Refusal::new(format!(
                    "a board has one {}, and `{}` takes it",
                    job.resource(),
                    other.path
                )));
            } else if clock(&other.settings)
                .zip(clock(&settings))
                .is_some_and(|(theirs, ours)| theirs != ours)
            {
                let why = format!("a board has one clock, and `{}` has another period or offset", other.path);
                return Err(Refusal::new(why));
            }
        }
        Ok(Part { model, path, job, channels, settings })
    }

    /// In lockstep every message passes through the host's kernel, which makes the order within an instant
    /// that of the simulation. In real time the board delivers those between its own models.
    pub(crate) fn wire(
        &self,
        offered: &[Channel],
        mode: Mode,
        simulation: &Simulation,
    ) -> Result<Wiring, Diagnosis> {
        let (network, routes) =
            (simulation.world().resource::<Network>(), simulation.world().resource::<Routes>());
        let (mut channels, mut state, mut settings) = (Vec::new(), None, Vec::new());
        for part in &self.parts {
            let find = |name: &str, is_input| {
                part.find(offered, name, is_input).map_err(|error| self.scenario.diagnose(error))
            };
            let ports = network.ports(part.model).layout.ports.iter().zip(&part.channels);
            let found =
                ports.map(|(port, name)| name.as_ref().map(|name| find(name, port.is_input())).transpose());
            let found = found.collect::<Result<Vec<_>, _>>()?;
            settings.extend(&part.settings);
            match (&part.job, found.first()) {
                (Job::Supervisor(_), _) => state = Some(find("supervisor.state", false)?),
                (&Job::Pin(Pin { usage: Usage::Driven { safe }, .. }), Some(&Some(channel))) => {
                    settings.push(Setting::Safe { channel, value: safe });
                }
                _ => {}
            }
            channels.push(found);
        }
        settings.extend(state.map(|channel| Setting::Watch { channel }));

        for (part, found) in self.parts.iter().zip(&channels) {
            for ((port, spec), from) in network.ports(part.model).iter().zip(found) {
                let Some(from) = from.filter(|_| !spec.is_input()) else { continue };
                // The line is slow, so the host hears only of what it has a use for.
                let mut is_wanted = routes.is_logged(port) || spec.offset.is_some();
                for (model, place) in routes.receivers(port) {
                    let inside = self.parts.iter().position(|part| part.model == model);
                    let to =
                        inside.filter(|_| mode == Mode::RealTime).and_then(|at| channels[at][place as usize]);
                    settings.extend(to.map(|to| Setting::Connect { from, to }));
                    let shows_nothing =
                        inside.is_some_and(|at| matches!(self.parts[at].job, Job::Sender | Job::Receiver));
                    is_wanted |= to.is_none() || !shows_nothing;
                }
                settings.extend(is_wanted.then_some(Setting::Watch { channel: from }));
            }
        }
        Ok(Wiring { channels, state, settings })
    }
}

impl Part {
    fn find(&self, offered: &[Channel], name: &str, is_input: bool) -> Result<u8, LoadError> {
        let (direction, is_pin) =
            (if is_input { Direction::Input } else { Direction::Output }, matches!(self.job, Job::Pin(_)));
        // The channels of blocks have a dot in their names.
        let fits = |channel: &Channel| channel.direction == direction && channel.name.contains('.') != is_pin;
        let found = offered.iter().position(|channel| fits(channel) && channel.name == name);
        found.map(|number| number as u8).ok_or_else(|| match &self.job {
            Job::Pin(pin) => {
                let known: Vec<_> = offered.iter().filter(|it| fits(it)).map(|it| it.name.as_str()).collect();
                let known = if known.is_empty() { "none".to_owned() } else { known.join(", ") };
                let verb = if is_input { "drive" } else { "read" };
                let error =
                    pin.name.error(format!("this board has no pin `{name}` for `{}` to {verb}", self.path));
                error.help(format!("the pins that it can {verb}: {known}"))
            }
            _ => LoadError::new(
                Span::NONE,
                format!("this board cannot run `{}`: it has no channel `{name}`", self.path),
            )
            .help("flash the firmware of this release"),
        })
    }
}
