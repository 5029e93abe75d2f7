//! Recognises the habits of other languages, and of word processors, where reading has failed.
//!
//! What RON says of these depends on the field that they are in, and is often beside the point. The
//! tokens around the failure tell the same story everywhere.

use std::collections::VecDeque;
use std::ops::Range;

use super::tokens::{Kind, Token, tokens};
use crate::error::{LoadError, Span};

/// Tokens on each side of a failure among which its cause is looked for.
const REACH: usize = 100;
const CURLY: [char; 7] = ['“', '”', '„', '‘', '’', '«', '»'];

/// A stretch of the text, what is wrong with it, and what to do.
struct Habit(Range<usize>, String, String);

/// The habit that has made `text` unreadable at the byte `failed`. The text stands at `whole`.
pub(super) fn recognise(text: &str, failed: usize, whole: Span) -> Option<LoadError> {
    let (mut all, mut near) = (tokens(text).peekable(), VecDeque::new());
    while let Some(token) = all.next_if(|token| token.at.end <= failed) {
        near.drain(..usize::from(near.len() == REACH));
        near.push_back(token);
    }
    let here = near.len();
    near.extend(all.take(REACH));
    let near = &*near.make_contiguous();
    // RON points at a token or just behind it.
    let suspects = here.saturating_sub(1)..near.len().min(here + 1);
    let Habit(at, message, help) = suspects
        .clone()
        .find_map(|at| of_token(text, near, at))
        .or_else(|| (1..suspects.end).find_map(|start| unquoted(text, near, start, here)))?;
    Some(LoadError::new(whole.part(at), message).help(help))
}

/// What is wrong with `near[at]`, given its neighbours.
fn of_token(text: &str, near: &[Token], at: usize) -> Option<Habit> {
    let (token, before) = (&near[at], |steps| at.checked_sub(steps).map(|at: usize| &near[at]));
    let kinds = [before(2), before(1), near.get(at + 1)].map(|token| token.map(|token| token.kind));
    let habit = |message: &str, help: &str| Some(Habit(token.at.clone(), message.into(), help.into()));
    let is_glued = before(1).is_some_and(|before| before.at.end == token.at.start);
    match (token.kind, kinds) {
        (Kind::Quoted, _) => of_string(token),
        (Kind::Mark(mark), _) if CURLY.contains(&mark) => Some(curly(token.at.clone())),
        (Kind::SingleQuoted, [.., next])
            if token.text.chars().count() != 3 || next == Some(Kind::Mark(':')) =>
        {
            habit(
                "single quotes do not make a string",
                "write double quotes; a symbol goes inside them: \"'ON'\"",
            )
        }
        (Kind::Mark('\u{2212}' | '\u{2013}'), _) => {
            habit("this dash is not a minus sign", "write a plain `-`")
        }
        (Kind::Mark(mark), _)
            if mark.is_whitespace() || mark.is_control() || "\u{200b}\u{feff}\u{ad}".contains(mark) =>
        {
            habit(
                &format!("there is an invisible character here, U+{:04X}", u32::from(mark)),
                "delete it, or put a space in its place",
            )
        }
        (Kind::Mark('='), [Some(Kind::Mark('(' | '{' | ',')), Some(Kind::Name | Kind::Quoted), next])
            if next != Some(Kind::Mark('=')) =>
        {
            habit("expected `:`, found `=`", "write `name: value`")
        }
        (Kind::Mark('{'), [_, Some(Kind::Name), _]) if !is_field_name(near, at - 1) => {
            habit("expected `(`, found `{`", "fields go in parentheses; braces are for maps of quoted names")
        }
        (Kind::Mark('#'), [_, previous, next])
            if next != Some(Kind::Mark('!')) && !(is_glued && previous == Some(Kind::Name)) =>
        {
            habit("unexpected `#`", "a comment starts with `//`")
        }
        (Kind::Mark(';'), _) => habit("unexpected `;`", "fields and entries are separated by commas"),
        (Kind::Mark('`'), _) => habit("unexpected backtick", "leave out the fence around the code"),
        (Kind::Number, [Some(Kind::Number), Some(Kind::Mark(',')), _])
            if is_glued && before(3).is_some_and(|token| token.kind == Kind::Mark(':')) =>
        {
            let written = near[at - 2].at.start..token.at.end;
            let message = format!("`{}` is not a number", &text[written.clone()]);
            Some(Habit(written, message, "decimals are written with a point".into()))
        }
        _ => None,
    }
}

/// Whether the name at `at` is that of a field which lacks its colon, rather than that of a kind.
fn is_field_name(near: &[Token], at: usize) -> bool {
    near[at].text.starts_with(char::is_lowercase) && at > 0 && near[at - 1].kind != Kind::Mark(':')
}

fn curly(at: Range<usize>) -> Habit {
    Habit(at, "curly quotes are not understood".into(), "write straight double quotes: \"like this\"".into())
}

/// A string next to a failure that has swallowed what follows it, or has an escape that is none.
fn of_string(token: &Token) -> Option<Habit> {
    let (text, part) = (token.text, |at: usize, length| token.at.start + at..token.at.start + at + length);
    let first_line = text.lines().next().unwrap_or_default();
    let mut escapes = text.match_indices('\\').filter(|_| text.starts_with('"'));
    while let Some((at, _)) = escapes.next() {
        match text[at + 1..].chars().next() {
            Some('\\') => drop(escapes.next()),
            Some('"' | '\'' | 'n' | 'r' | 't' | '0' | 'x') => {}
            Some('u') if text[at + 2..].starts_with('{') => {}
            _ => {
                let help = "write `/` between folders, and `\\\\` for a backslash";
                return Some(Habit(
                    part(at, 1),
                    "a backslash in a string starts an escape".into(),
                    help.into(),
                ));
            }
        }
    }
    let is_open = text.len() == 1 || !text.trim_end_matches('#').ends_with('"');
    // What a string has swallowed ends where the next one should start.
    let has_swallowed = text.trim_end_matches('"').trim_end().ends_with([':', ',', '{', '[', '(']);
    let is_unclosed = is_open || (has_swallowed && text.contains('\n'));
    match first_line.match_indices(CURLY).next_back() {
        Some((at, quote)) if is_open || has_swallowed => Some(curly(part(at, quote.len()))),
        _ => is_unclosed
            .then(|| Habit(part(0, 1), "this string is never closed".into(), "add the closing `\"`".into())),
    }
}

/// The value that starts with `near[start]`, if it reaches `near[here]` and is an expression.
fn unquoted(text: &str, near: &[Token], start: usize, here: usize) -> Option<Habit> {
    if !matches!(near[start - 1].kind, Kind::Mark(':' | '[' | ',')) || near[start].kind == Kind::Mark('[') {
        return None;
    }
    let (mut end, mut depth, mut computes) = (start, 0, false);
    while let Some(token) =
        near.get(end).filter(|token| !text[near[start].at.start..token.at.start].contains('\n'))
    {
        let follows_number = near[end - 1].kind == Kind::Number && near[end - 1].at.end == token.at.start;
        match token.kind {
            Kind::Mark(',' | ')' | ']' | '}') if depth == 0 => break,
            Kind::Mark(':' | '{') | Kind::Quoted => return None,
            Kind::Mark('(' | '[') => depth += 1,
            Kind::Mark(')' | ']') => depth -= 1,
            Kind::Mark(mark) => computes |= "+-*/^%<>=!&|.".contains(mark),
            Kind::Name if follows_number && end == start + 1 => {
                let (at, help) = (
                    near[start].at.start..token.at.end,
                    "leave out a unit, and write a product as \"2 * x\"",
                );
                return (end >= here && start <= here)
                    .then(|| Habit(at.clone(), format!("`{}` is not a number", &text[at]), help.into()));
            }
            _ => {}
        }
        end += 1;
    }
    (computes && (start..=end).contains(&here)).then(|| {
        let at = near[start].at.start..near[end - 1].at.end;
        let what = if text[at.clone()].contains("->") { "a coupling" } else { "an expression" };
        Habit(
            at.clone(),
            format!("{what} must be in a string"),
            format!("write it in double quotes: \"{}\"", &text[at]),
        )
    })
}
