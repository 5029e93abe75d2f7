//! `LookAhead` as a scenario writes it.

use std::sync::Arc;

use portato_continuous::Watches;
use portato_core::{Layout, Place, PortSpec, PortType, Role};
use portato_expr::Type;
use portato_scenario::{
    Blueprint, Constant, Definer, Expr, Kind, KindInfo, LoadError, Map, Overrides, Params, Site, Span,
    check_value_name,
};
use serde::Deserialize;

use crate::model::{Effort, Plan, Planner};
use crate::names::{Name, Names, Source};
use crate::stage;

const MOST_TRIALS: u64 = 1_000_000;
const MOST_THREADS: f64 = 1024.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct LookAhead {
    #[serde(default)]
    params: Map<Expr>,
    #[serde(default)]
    inputs: Map<Expr>,
    actions: Vec<Expr>,
    allowed: Option<Expr>,
    horizon: Expr,
    score: Expr,
    later: Option<Expr>,
    trials: Option<Expr>,
    period: Option<Expr>,
    threads: Option<Expr>,
}

impl Kind for LookAhead {
    const INFO: KindInfo = KindInfo {
        name: "LookAhead",
        summary: "Tries each of its actions in copies of the running simulation, and sends the best",
        fields: &[
            ("params", "constants with defaults, which `Use` can override"),
            ("inputs", "port name to initial value"),
            ("actions", "the candidates: values, or expressions of the inputs. The first wins a tie"),
            ("allowed", "a condition on `action` and the inputs; default true"),
            ("horizon", "seconds that a trial runs for"),
            ("score", "evaluated at the end of each trial; the highest mean wins"),
            ("later", "the action at the decisions that come up within a trial; default the last one again"),
            ("trials", "how many for each action, default 10; with 0 every decision is made by `later`"),
            ("period", "seconds between decisions, from time 0; left out, only `decide` asks for them"),
            ("threads", "default one for each core; the results do not depend on it"),
        ],
        ports: &[
            ("decide", "in: a message asks for a decision"),
            ("inputs", "in: hold the last message, or follow a signal"),
            ("action", "out: a message for each decision, and a signal"),
            ("score", "out: signal, the mean score of the last action that was chosen by trials"),
        ],
    };

    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        let params = definer.params(&self.params)?;
        let mut number =
            |field: &Option<Expr>, role| field.as_ref().map(|it| definer.number(it, role)).transpose();
        let (trials, threads) = (number(&self.trials, "`trials`")?, number(&self.threads, "`threads`")?);
        let period = number(&self.period, "the period")?;
        let plan = self.plan(Names { all: self.inputs(definer)?, action: None, draws: false, definer })?;

        let input = |(Name { name, ty, .. }, at): (&Name, u32)| {
            let role = if at == Plan::DECIDE { Role::Trigger(PortType::Value(*ty)) } else { Role::Hold(*ty) };
            PortSpec::new(name.clone(), role).at(at)
        };
        let mut ports: Vec<_> = plan.names.iter().zip(0..plan.inputs).map(input).collect();
        ports.push(PortSpec::new("action", Role::Event(PortType::Value(plan.ty))).at(plan.action()));
        ports.push(PortSpec::new("score", Role::Signal(Type::Number)).at(plan.best()));
        let layout = Arc::new(Layout { kind: "LookAhead", ports });
        Ok(Arc::new(Compiled { params, trials, threads, period, plan: Arc::new(plan), layout }))
    }
}

impl LookAhead {
    /// The inputs, with `decide` first, whether or not it was declared.
    fn inputs(&self, definer: &mut Definer) -> Result<Vec<Name>, LoadError> {
        let mut input = |name: &str, initial: &Expr| {
            let initial = definer.constant(initial)?;
            Ok(Name { name: name.to_owned(), ty: initial.ty(), source: Source::Input(initial) })
        };
        let mut inputs = vec![input("decide", self.inputs.value("decide").unwrap_or(&0.0.into()))?];
        for (name, initial) in self.inputs.iter().filter(|(name, _)| name.as_str() != "decide") {
            check_value_name(name)?;
            if name.as_str() == "action" {
                return Err(name
                    .error("`action` is a built-in name of a `LookAhead`")
                    .help("choose another"));
            } else if self.params.value(name.as_str()).is_some() {
                return Err(name.error(format!("`{name}` is already a param of this model")));
            }
            inputs.push(input(name.as_str(), initial)?);
        }
        Ok(inputs)
    }

    fn plan(&self, mut names: Names) -> Result<Plan, LoadError> {
        let inputs = names.all.len() as u32;
        let Some((first, others)) = self.actions.split_first() else {
            return Err(
                LoadError::new(Span::NONE, "`actions` is empty").help("list the candidates: `[0, 1]`")
            );
        };
        let mut actions = vec![names.compile(first)?];
        let ty = actions[0].ty;
        for action in others {
            actions.push(names.typed(action, ty, "an action, like the first,")?);
        }
        let horizon = names.typed(&self.horizon, Type::Number, "the horizon")?;

        names.action = Some(ty);
        let allowed =
            self.allowed.as_ref().map(|it| names.typed(it, Type::Boolean, "`allowed`")).transpose()?;
        let score = names.typed(&self.score, Type::Number, "the score")?;
        if !score.program.reads().iter().any(|&at| at < inputs) {
            let error = score.text.error("the score reads no input, so no trial could change it");
            return Err(error.help("declare an input, and couple to it the signal that should be high"));
        }
        names.draws = true;
        let later =
            self.later.as_ref().map(|it| names.typed(it, ty, "`later`, like the actions,")).transpose()?;
        Ok(Plan { names: names.all, inputs, ty, actions, allowed, horizon, score, later })
    }
}

struct Compiled {
    params: Params,
    trials: Option<Constant>,
    threads: Option<Constant>,
    period: Option<Constant>,
    plan: Arc<Plan>,
    layout: Arc<Layout>,
}

impl Compiled {
    fn effort(&self, site: &mut Site) -> Result<Effort, LoadError> {
        let trials = self.trials.as_ref().map(|trials| site.whole(trials, MOST_TRIALS)).transpose()?;
        let threads = self.threads.as_ref().map(|threads| {
            let valid = |count: f64| count.fract() == 0.0 && (1.0..=MOST_THREADS).contains(&count);
            site.require(threads, &format!("a whole number from 1 to {MOST_THREADS}"), valid)
        });
        Ok(Effort {
            trials: trials.unwrap_or(10) as usize,
            threads: threads.transpose()?.map(|it| it as usize),
        })
    }

    /// The period in ticks.
    fn period(&self, site: &mut Site) -> Result<Option<f64>, LoadError> {
        let (Some(period), clock) = (&self.period, site.clock()) else { return Ok(None) };
        let resolution = clock.resolution();
        let wanted = format!("a finite period of at least one tick ({:e} s)", resolution.length());
        let seconds = site.require(period, &wanted, |it| it.is_finite() && resolution.ticks(it) >= 1.0)?;
        if clock.end().is_none() {
            let error =
                period.text().error("the field `until` is missing, and this model would decide for ever");
            return Err(error.help("give an end time: `until: 10.0`, or `--until 10`"));
        }
        Ok(Some(resolution.ticks(seconds)))
    }
}

impl Blueprint for Compiled {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        if !site.builder.world().contains_resource::<Watches>() {
            return Err(LoadError::new(Span::NONE, "a `LookAhead` needs the `ContinuousPlugin`"));
        }
        site.params(&self.params, overrides)?;
        let (plan, effort, period) = (&self.plan, self.effort(site)?, self.period(site)?);
        let initial = |name: &Name| match &name.source {
            Source::Input(constant) | Source::Param(constant) => site.evaluate(constant),
            Source::Time | Source::Action => Ok(0.0),
        };
        let values: Vec<f64> = plan.names.iter().map(initial).collect::<Result<_, _>>()?;
        let is_param = |&at: &u32| matches!(plan.names[at as usize].source, Source::Param(_));
        if plan.horizon.program.reads().iter().all(is_param) {
            plan.horizon(&values).map_err(|message| plan.horizon.text.error(message))?;
        }

        // Until the first decision, `action` shows the first candidate. The inputs' initial values
        // need not be such that it has a value.
        let first = Some(plan.actions[0].program.value(&values)).filter(|first| !first.is_nan());
        let slots = [&values[..plan.inputs as usize], &[first.unwrap_or(0.0), 0.0, 0.0]].concat();
        let frame = site.builder.signals().allocate(&slots);
        // The kernel hands over at the end of an instant in which a journalled slot has changed.
        site.builder.signals().keep_journal_of(frame.at(plan.requests()));
        let planner = Planner::new(plan.clone(), frame, values, effort, period, site.random());
        let model = site.builder.active(place, self.layout.clone(), frame, planner, ());
        stage::enrol(model, site.builder.world());
        Ok(())
    }

    fn params(&self) -> Option<&Params> {
        Some(&self.params)
    }
}
