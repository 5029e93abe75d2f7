//! Turns RON's errors into messages that name the slip.
//!
//! An error inside a model reaches here as text, having passed through the registry, so all are
//! recognised by their words and by the text that they point at.

use ron::error::{Position, SpannedError};

use super::tokens::tokens;
use crate::error::{LoadError, Span};

/// The error in `text`, which stands at `whole`.
pub(super) fn explain(error: &SpannedError, text: &str, whole: Span) -> LoadError {
    let (said, stop) = (error.code.to_string(), offset(text, error.span.end));
    let names: Vec<&str> = said.split('`').skip(1).step_by(2).collect();
    let lower = said.to_lowercase();
    let behind =
        |name: &str| whole.part(text[..stop].rfind(name).map_or(stop..stop, |at| at..at + name.len()));

    if let [field, ref rest @ ..] = names[..] {
        if lower.starts_with("unexpected field") || lower.starts_with("unknown field") {
            let known = &rest[usize::from(said.contains("` in `")).min(rest.len())..];
            return LoadError::new(behind(field), format!("unknown field `{field}`")).suggest(field, known);
        } else if lower.contains("variant named") || lower.starts_with("unknown variant") {
            let known = &rest[usize::from(said.contains(" in enum `")).min(rest.len())..];
            return LoadError::new(behind(field), format!("unknown name `{field}`")).suggest(field, known);
        } else if lower.contains("duplicate field") {
            return LoadError::new(behind(field), format!("the field `{field}` is repeated"));
        } else if lower.contains("missing field") {
            return LoadError::new(
                whole.part(stop..stop),
                format!("the field `{field}` is missing before this point"),
            );
        } else if let ([_, found], true) = (&names[..], lower.starts_with("expected struct")) {
            return LoadError::new(behind(found), format!("expected `{field}(`, found `{found}`"));
        }
    }

    let at = text.len() - text[stop..].trim_start().len();
    let next = text[at..].chars().next();
    let span = whole.part(at..at + next.map_or(0, char::len_utf8));
    let error = |message: &str, help: &str| LoadError::new(span, message).help(help);
    match next {
        _ if lower.contains("recursion limit") || lower.contains("rawvalue") => {
            LoadError::new(span, "the file is nested too deeply")
        }
        _ if text.trim().is_empty() => error("the file is empty", "a scenario starts with `Scenario(`"),
        _ if lower.contains("end of string") => error("this string is never closed", "add the closing `\"`"),
        None if lower.contains("block comment") => error("a comment is never closed", "add its `*/`"),
        None => error("the file ends too early", "a `)`, `]` or `}` is missing"),
        Some('=') if lower.contains("colon") => error("expected `:`, found `=`", "write `name: value`"),
        Some('{') if !lower.contains("comma") && !lower.contains('[') && !lower.contains("colon") => {
            error("expected `(`, found `{`", "fields go in parentheses; braces are for maps of quoted names")
        }
        Some('(' | '[') if lower.contains('{') => {
            error("expected `{`", "a map is written { \"name\": value }")
        }
        _ if lower.contains("opening `[`") => {
            error("expected `[`", "a list is written [first, second], even with one entry")
        }
        _ if lower.contains("opening `(`") => {
            error("expected `(`", "fields go in parentheses, even if there are none")
        }
        Some('"') if lower.contains("identifier") => error(
            "expected a name without quotes",
            "fields, kinds and choices are bare; only the keys of a map are quoted",
        ),
        Some('(') if lower.contains("identifier") => {
            error("expected a name before this bracket", "a model starts with its kind, as in `Atomic(`")
        }
        Some(',') if lower.contains("identifier") => error("this comma has nothing before it", "delete it"),
        Some(',' | ')' | '}') if text[..at].trim_end().ends_with(':') => {
            error("a value is missing", "write `name: value`")
        }
        Some(')' | ']' | '}') if lower.contains("comma") || lower.contains("closing") => error(
            "this bracket does not match the one that it closes",
            "look for a missing or surplus bracket before it",
        ),
        _ if lower.contains("comma") => {
            // Before any comment that stands between the two values.
            let gap = tokens(&text[..at]).last().map_or(at, |token| token.at.end);
            LoadError::new(whole.part(gap..gap), "a comma is missing here")
                .help("fields and entries are separated by commas")
        }
        _ if lower.contains("trailing") => {
            error("there is text after the end", "look for a surplus `)` before it")
        }
        _ => LoadError::new(
            span,
            said.replacen("Expected", "expected", 1).replacen("Unexpected", "unexpected", 1),
        ),
    }
}

/// The byte at a position, whose line and column count from 1.
fn offset(text: &str, position: Position) -> usize {
    let line: usize = text.split_inclusive('\n').take(position.line.saturating_sub(1)).map(str::len).sum();
    line + text[line..].chars().take(position.col.saturating_sub(1)).map(char::len_utf8).sum::<usize>()
}
