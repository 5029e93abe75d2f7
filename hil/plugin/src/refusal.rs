//! Why a model cannot run on a board.

use portato_scenario::{LoadError, Rule, Span, Text};

pub(crate) struct Refusal {
    span: Span,
    why: String,
    help: Option<&'static str>,
}

impl Refusal {
    pub(crate) fn new(why: impl Into<String>) -> Refusal {
        Refusal { span: Span::NONE, why: why.into(), help: None }
    }

    /// Points at the text at fault.
    pub(crate) fn at(self, text: &Text) -> Refusal {
        Refusal { span: text.span(), ..self }
    }

    /// A refusal that points at the trigger of `rule`, if it has one.
    pub(crate) fn of(rule: &Rule, why: impl Into<String>) -> Refusal {
        rule.trigger.iter().fold(Refusal::new(why), |refusal, (text, _)| refusal.at(text))
    }

    pub(crate) fn help(self, help: &'static str) -> Refusal {
        Refusal { help: Some(help), ..self }
    }

    /// The error for the model at `path`, which the text at `chosen` has sent to the board.
    pub(crate) fn about(self, path: &str, chosen: Span) -> LoadError {
        let span = if self.span == Span::NONE { chosen } else { self.span };
        let error = LoadError::new(span, format!("`{path}` cannot run on a board: {}", self.why));
        self.help.into_iter().fold(error, LoadError::help)
    }
}
