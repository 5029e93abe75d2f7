//! Splits text that is meant to be RON into tokens, whatever is wrong with it.

use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    /// In double quotes, which may never close.
    Quoted,
    /// In single quotes.
    SingleQuoted,
    Name,
    /// With its sign, and without any letters that follow it.
    Number,
    Mark(char),
}

#[derive(Clone, Debug)]
pub(super) struct Token<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    pub(super) at: Range<usize>,
}

/// The tokens of `text`, without its comments.
pub(super) fn tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let (mut end, mut after_value) = (0, false);
    std::iter::from_fn(move || {
        let rest = skip_blanks(&text[end..]);
        let (kind, length) = first_token(rest, after_value)?;
        let start = text.len() - rest.len();
        (end, after_value) = (start + length, matches!(kind, Kind::Name | Kind::Number | Kind::Mark(')')));
        Some(Token { kind, text: &rest[..length], at: start..end })
    })
}

fn skip_blanks(mut rest: &str) -> &str {
    let mut comments = 0;
    loop {
        rest = rest.trim_start_matches(|c: char| c.is_ascii_whitespace());
        let skipped = match rest.as_bytes() {
            [b'/', b'*', ..] => {
                comments += 1;
                2
            }
            [b'*', b'/', ..] if comments > 0 => {
                comments -= 1;
                2
            }
            [_, ..] if comments > 0 => rest.ceil_char_boundary(1),
            [b'/', b'/', ..] => rest.find('\n').unwrap_or(rest.len()),
            _ => return rest,
        };
        rest = &rest[skipped..];
    }
}

fn first_token(rest: &str, after_value: bool) -> Option<(Kind, usize)> {
    let first = rest.chars().next()?;
    let unsigned = rest.strip_prefix(['-', '+']).filter(|_| !after_value).unwrap_or(rest);
    let raw = rest.strip_prefix('r').map(|hashed| hashed.trim_start_matches('#'));
    Some(if let Some(inside) = raw.and_then(|raw| raw.strip_prefix('"')) {
        let opening = rest.len() - inside.len();
        let closing = format!("\"{}", &rest[1..opening - 1]);
        (Kind::Quoted, inside.find(&closing).map_or(rest.len(), |at| opening + at + closing.len()))
    } else if first == '"' {
        (Kind::Quoted, quoted_length(rest))
    } else if first == '\''
        && let Some(inside) = rest[1..].find(['\'', '\n']).filter(|&at| rest[1 + at..].starts_with('\''))
    {
        (Kind::SingleQuoted, inside + 2)
    } else if unsigned.strip_prefix('.').unwrap_or(unsigned).starts_with(|c: char| c.is_ascii_digit()) {
        (Kind::Number, rest.len() - unsigned.len() + number_length(unsigned))
    } else if first.is_alphabetic() || first == '_' {
        (Kind::Name, rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len()))
    } else {
        (Kind::Mark(first), first.len_utf8())
    })
}

fn quoted_length(text: &str) -> usize {
    let mut escaped = true;
    let closes = |c: char| {
        let was_escaped = escaped;
        escaped = c == '\\' && !was_escaped;
        c == '"' && !was_escaped
    };
    text.chars()
        .map(closes)
        .zip(text.char_indices())
        .find(|(closes, _)| *closes)
        .map_or(text.len(), |(_, (at, _))| at + 1)
}

fn number_length(text: &str) -> usize {
    let digits =
        |text: &str| text.find(|c: char| !c.is_ascii_digit() && !"._".contains(c)).unwrap_or(text.len());
    let whole = digits(text);
    let exponent =
        text[whole..].strip_prefix(['e', 'E']).map(|rest| rest.strip_prefix(['-', '+']).unwrap_or(rest));
    exponent.filter(|rest| digits(rest) > 0).map_or(whole, |rest| text.len() - rest.len() + digits(rest))
}
