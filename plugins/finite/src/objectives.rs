//! What must never happen, and what must stay possible.

use std::fmt;

use wildmatch::WildMatch;

use crate::semantics::Model;
use crate::{Error, FxIndexSet, LocalState};

/// The control objectives.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Objectives {
    /// No state may match, not even between two microsteps of one instant.
    pub forbidden_states: Vec<Pattern>,
    /// No step may go from the first pattern to the second while changing a component they name.
    pub forbidden_transitions: Vec<(Pattern, Pattern)>,
    /// A state that matches the first pattern must be reachable, and every such state must lead to
    /// one that matches the second. For a loop, list both directions.
    pub required_paths: Vec<(Pattern, Pattern)>,
}

/// A set of global states, given by conditions that must all hold.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Pattern(Vec<(String, String)>);

impl Pattern {
    /// Each condition pairs `"component"` with a phase, or `"component.variable"` with a value.
    ///
    /// In a phase or value, `*` stands for any text, `?` for one character (or, alone, for
    /// anything) and `|` separates alternatives. Components that are left out may be in any state.
    pub fn new(conditions: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>) -> Self {
        Self(conditions.into_iter().map(|(subject, wanted)| (subject.into(), wanted.into())).collect())
    }
}

impl fmt::Display for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let conditions: Vec<_> =
            self.0.iter().map(|(subject, wanted)| format!("{subject}: {wanted}")).collect();
        write!(f, "({})", conditions.join(", "))
    }
}

/// A resolved pattern: for each condition, a component and which of its states pass.
pub(crate) struct Matcher(Vec<(usize, Vec<bool>)>);

impl Matcher {
    fn new(pattern: &Pattern, model: &Model) -> Result<Self, Error> {
        let conditions = pattern.0.iter().map(|(subject, wanted)| condition(model, subject, wanted));
        let conditions: Result<_, _> = conditions.collect();
        conditions.map(Self).map_err(|cause| Error::Objective { pattern: pattern.to_string(), cause })
    }

    pub(crate) fn matches(&self, locals: &[u32]) -> bool {
        self.0.iter().all(|(component, passes)| passes[locals[*component] as usize])
    }
}

fn condition(model: &Model, subject: &str, wanted: &str) -> Result<(usize, Vec<bool>), String> {
    let components = &model.network.components;
    let find = |name: &str| components.iter().position(|component| component.name == name);
    let (component, variable) = find(subject)
        .map(|component| (component, "phase"))
        .or_else(|| subject.rsplit_once('.').and_then(|(name, variable)| Some((find(name)?, variable))))
        .ok_or_else(|| format!("`{subject}` is neither a component nor a variable of one"))?;
    let text = |state: &LocalState| match variable {
        "phase" => Some(state.phase.clone()),
        _ => state.vars.iter().find(|(name, _)| name == variable).map(|(_, value)| value.to_string()),
    };
    let texts: Option<Vec<_>> = components[component].states.iter().map(text).collect();
    let texts =
        texts.ok_or_else(|| format!("`{}` has no variable `{variable}`", components[component].name))?;

    let mut passes = vec![false; texts.len()];
    for alternative in wanted.split('|').map(|alternative| alternative.trim().trim_matches('\'')) {
        let glob = WildMatch::new(if alternative == "?" { "*" } else { alternative });
        let number = alternative.parse::<f64>().ok();
        let fits = |text: &String| glob.matches(text) || number.is_some() && text.parse().ok() == number;
        // A misspelt name would otherwise forbid nothing, and every plant would pass as safe.
        if !texts.iter().any(fits) {
            let known: FxIndexSet<_> = texts.iter().map(String::as_str).collect();
            let mut shown: Vec<_> = known.iter().copied().take(12).collect();
            shown.extend((known.len() > shown.len()).then_some("..."));
            return Err(format!("`{subject}` is never `{alternative}`; it can be {}", shown.join(", ")));
        }
        passes.iter_mut().zip(&texts).for_each(|(passes, text)| *passes |= fits(text));
    }
    Ok((component, passes))
}

/// Objectives resolved against a model. They hold for any model that only adds components to it.
pub(crate) struct Rules<'a> {
    pub(crate) objectives: &'a Objectives,
    states: Vec<Matcher>,
    transitions: Vec<[Matcher; 2]>,
    pub(crate) paths: Vec<[Matcher; 2]>,
}

impl<'a> Rules<'a> {
    pub(crate) fn new(objectives: &'a Objectives, model: &Model) -> Result<Self, Error> {
        if let Some((from, to)) =
            objectives.forbidden_transitions.iter().find(|(a, b)| a.0.is_empty() && b.0.is_empty())
        {
            let cause = "a forbidden transition must name a component".to_owned();
            return Err(Error::Objective { pattern: format!("{from} -> {to}"), cause });
        }
        let one = |pattern| Matcher::new(pattern, model);
        let pairs = |pairs: &'a [(Pattern, Pattern)]| -> Result<_, Error> {
            pairs.iter().map(|(from, to)| Ok([one(from)?, one(to)?])).collect()
        };
        Ok(Self {
            objectives,
            states: objectives.forbidden_states.iter().map(one).collect::<Result<_, _>>()?,
            transitions: pairs(&objectives.forbidden_transitions)?,
            paths: pairs(&objectives.required_paths)?,
        })
    }

    pub(crate) fn forbidden_state(&self, locals: &[u32]) -> Option<Breach> {
        let rule = self.states.iter().position(|matcher| matcher.matches(locals))?;
        Some(Breach::ForbiddenState(self.objectives.forbidden_states[rule].clone()))
    }

    /// What forbids a step, be it the step itself or the state that it enters.
    pub(crate) fn breach(&self, from: &[u32], to: &[u32]) -> Option<Breach> {
        self.forbidden_state(to).or_else(|| {
            let rule = self.transitions.iter().position(|[before, after]| {
                let mut named = before.0.iter().chain(&after.0).map(|(component, _)| *component);
                before.matches(from)
                    && after.matches(to)
                    && named.any(|component| from[component] != to[component])
            })?;
            let (from, to) = self.objectives.forbidden_transitions[rule].clone();
            Some(Breach::ForbiddenTransition(from, to))
        })
    }
}

/// A way to fail the objectives.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breach {
    /// The trace ends in a state that matches.
    ForbiddenState(Pattern),
    /// The trace ends with a step that matches.
    ForbiddenTransition(Pattern, Pattern),
    /// The trace ends with one round of a loop in which no time passes.
    ZeroTimeLoop,
    /// The trace ends in a state that matches the first pattern and never leads to the second.
    /// Without a trace, no state matches the first.
    MissingPath(Pattern, Pattern),
}

impl fmt::Display for Breach {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::ForbiddenState(state) => write!(f, "the forbidden state {state} is reached"),
            Self::ForbiddenTransition(from, to) => {
                write!(f, "the forbidden transition {from} -> {to} is taken")
            }
            Self::ZeroTimeLoop => f.write_str("a loop keeps time from passing"),
            Self::MissingPath(from, to) => write!(f, "the path from {from} to {to} is missing"),
        }
    }
}
