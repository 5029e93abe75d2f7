//! An `Atomic` that Rust code puts together.

use std::sync::Arc;

use portato_core::Place;

use super::{Atomic, Phase};
use crate::constant::{Constant, Params, check_value_name};
use crate::definer::{AnyKind, Definer, Definition};
use crate::error::LoadError;
use crate::site::{Blueprint, Overrides, Site};
use crate::syntax::{Expr, Map, Spanned, Text};

/// A continuous or hybrid model, made of expressions. It means what the `Atomic` with the same
/// entries means, and so works under every solver.
///
/// Its expressions see its own names and nothing of the scenario, which reaches it through
/// [`param`](Self::param) alone.
#[derive(Default)]
#[must_use]
pub struct Hybrid {
    params: Map<Expr>,
    /// The param, the condition on it, and what that is in words.
    requirements: Vec<(Text, Expr, String)>,
    model: Atomic,
}

impl Hybrid {
    /// A model with nothing in it.
    pub fn new() -> Hybrid {
        Hybrid::default()
    }

    /// Gives the number `value`, an expression of the scenario's params, a name in the model. `Use`
    /// can override it by that name.
    pub fn param(mut self, name: &str, value: impl Into<Expr>) -> Hybrid {
        self.params.insert(name, value.into());
        self
    }

    /// Refuses an instance whose params do not meet `condition`. The error points at the value of
    /// `param`, and says that it must be `wanted`, as in "a positive period".
    pub fn require(mut self, param: &str, condition: &str, wanted: &str) -> Hybrid {
        self.requirements.push((param.into(), condition.into(), wanted.to_owned()));
        self
    }

    /// Adds an input.
    pub fn input(mut self, name: &str, initial: impl Into<Expr>) -> Hybrid {
        self.model.inputs.insert(name, initial.into());
        self
    }

    /// Adds a continuous state.
    pub fn state(mut self, name: &str, initial: impl Into<Expr>) -> Hybrid {
        self.model.states.insert(name, initial.into());
        self
    }

    /// Adds a discrete variable.
    pub fn var(mut self, name: &str, initial: impl Into<Expr>) -> Hybrid {
        self.model.vars.insert(name, initial.into());
        self
    }

    /// Adds a phase, to which the derivatives, outputs and transitions that follow belong. The run
    /// starts in the first.
    pub fn phase(mut self, name: &str) -> Hybrid {
        self.model.phases.insert(name, Phase::default());
        self
    }

    /// Gives a state its derivative.
    pub fn der(mut self, state: &str, rate: impl Into<Expr>) -> Hybrid {
        let Atomic { phases, der, .. } = &mut self.model;
        phases.last_mut().map_or(der, |phase| &mut phase.der).insert(state, rate.into());
        self
    }

    /// Adds a signal output.
    pub fn output(mut self, name: &str, value: impl Into<Expr>) -> Hybrid {
        let Atomic { phases, outputs, .. } = &mut self.model;
        phases.last_mut().map_or(outputs, |phase| &mut phase.outputs).insert(name, value.into());
        self
    }

    /// Adds a transition.
    pub fn transition(mut self, Transition(value): Transition) -> Hybrid {
        let Atomic { phases, transitions, .. } = &mut self.model;
        let list = phases.last_mut().map_or(transitions, |phase| &mut phase.transitions);
        list.push(Spanned { value, text: Text::default() });
        self
    }
}

/// A transition of a [`Hybrid`]: one trigger, and any actions.
#[must_use]
pub struct Transition(super::Transition);

impl Transition {
    /// Fires `delay` seconds after its timer starts.
    pub fn after(delay: impl Into<Expr>) -> Transition {
        Transition(super::Transition { after: Some(delay.into()), ..Default::default() })
    }

    /// Fires for each message on `port`.
    pub fn input(port: &str) -> Transition {
        Transition(super::Transition { input: Some(port.into()), ..Default::default() })
    }

    /// Fires when `condition` turns true.
    pub fn when(condition: impl Into<Expr>) -> Transition {
        Transition(super::Transition { when: Some(condition.into()), ..Default::default() })
    }

    /// Takes only the messages for which `condition` holds.
    pub fn filter(mut self, condition: impl Into<Expr>) -> Transition {
        self.0.r#if = Some(condition.into());
        self
    }

    /// Sends a message.
    pub fn emit(mut self, port: &str, value: impl Into<Expr>) -> Transition {
        self.0.emit.insert(port, value.into());
        self
    }

    /// Assigns a state or a variable.
    pub fn set(mut self, name: &str, value: impl Into<Expr>) -> Transition {
        self.0.set.insert(name, value.into());
        self
    }

    /// Enters a phase.
    pub fn goto(mut self, phase: &str) -> Transition {
        self.0.goto = Some(phase.into());
        self
    }

    /// Says how many seconds late it may be in a real-time run.
    pub fn deadline(mut self, seconds: impl Into<Expr>) -> Transition {
        self.0.deadline = Some(seconds.into());
        self
    }
}

impl From<Hybrid> for Definition {
    fn from(hybrid: Hybrid) -> Definition {
        Definition::of(hybrid)
    }
}

impl AnyKind for Hybrid {
    fn define(&self, definer: &mut Definer) -> Result<Arc<dyn Blueprint>, LoadError> {
        // Neither side may capture the other's names: the values are compiled before any param is in
        // scope, and the scenario's params keep their places but lose their names.
        let compile = |(name, value): &(Text, Expr)| {
            check_value_name(name)?;
            let number = definer.number(value, &format!("`{name}`"))?;
            Ok((name.clone(), Constant { ty: portato_expr::Type::Number, ..number }))
        };
        let params = Params(self.params.iter().map(compile).collect::<Result<_, LoadError>>()?);
        let outer = definer.names.clone();
        definer.names.0.iter_mut().for_each(|(name, _)| name.clear());
        definer.names.0.extend(params.0.iter().map(|(name, value)| (name.to_string(), value.ty)));

        let require = |(param, condition, wanted): &(Text, Expr, String)| {
            let unknown = || param.error(format!("a requirement is about `{param}`, which is not a param"));
            let index = self.params.position(param.as_str()).ok_or_else(unknown)?;
            Ok((index, definer.constant(condition)?, wanted.clone()))
        };
        let requirements = self.requirements.iter().map(require).collect::<Result<_, LoadError>>()?;
        let model = AnyKind::define(&self.model, definer)?;
        definer.names = outer;
        Ok(Arc::new(Checked { params, requirements, model }))
    }
}

struct Checked {
    params: Params,
    requirements: Vec<(usize, Constant, String)>,
    model: Arc<dyn Blueprint>,
}

impl Blueprint for Checked {
    fn build(&self, site: &mut Site, place: Place, overrides: &Overrides) -> Result<(), LoadError> {
        let first = site.values.len();
        site.params(&self.params, overrides)?;
        for (index, condition, wanted) in &self.requirements {
            if !site.evaluate(condition).is_ok_and(|holds| holds > 0.0) {
                let ((name, written), path) =
                    (&self.params.0[*index], site.builder.network().path_of(&place));
                let value = portato_expr::Value::Number(site.values[first + index]);
                return Err(written
                    .text
                    .error(format!("in `{path}`, `{name}` is {value}, but must be {wanted}")));
            }
        }
        self.model.build(site, place, overrides)
    }

    fn params(&self) -> Option<&Params> {
        Some(&self.params)
    }

    fn is_reactive(&self) -> bool {
        self.model.is_reactive()
    }
}
