//! Splits an expression into tokens.

use std::ops::Range;

use crate::error::ParseError;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Token<'a> {
    Number(f64),
    /// A name, or a path such as `cell[n-1].u`.
    Name(&'a str),
    Symbol(&'a str),
    Mark(&'static str),
    End,
}

/// Longer marks first, so that `<=` is not read as `<`.
const MARKS: [&str; 18] =
    ["<=", ">=", "==", "!=", "&&", "||", "+", "-", "*", "/", "%", "^", "<", ">", "!", "(", ")", ","];

/// What people write out of habit from other languages, and what to write instead.
const SLIPS: [(&str, &str); 12] = [
    ("**", "a power is written `^`"),
    ("=<", "write `<=`"),
    ("=>", "write `>=`"),
    ("<>", "write `!=`"),
    ("~=", "write `!=`"),
    ("=", "equality is written `==`"),
    ("&", "write `&&`"),
    ("|", "write `||`, or `abs(x)` for a magnitude"),
    ("?", "a choice is written `if(condition, a, b)`"),
    ("\u{2018}", "a symbol takes straight quotes, as in 'ON'"),
    ("\u{2019}", "a symbol takes straight quotes, as in 'ON'"),
    ("\u{2212}", "write a plain `-`"),
];

pub(crate) fn starts_name(c: char) -> bool {
    c == '_' || unicode_ident::is_xid_start(c)
}

pub(crate) fn continues_name(c: char) -> bool {
    unicode_ident::is_xid_continue(c)
}

/// The first token at or after the byte `from`, and where it stands.
pub(crate) fn token(text: &str, from: usize) -> Result<(Token<'_>, Range<usize>), ParseError> {
    let rest = text[from..].trim_start();
    let start = text.len() - rest.len();
    let span = |length: usize| start..start + length;
    let Some(first) = rest.chars().next() else { return Ok((Token::End, span(0))) };

    if first.is_ascii_digit() || (first == '.' && rest[1..].starts_with(|c: char| c.is_ascii_digit())) {
        let digits = &rest[..number_length(rest)];
        return match digits.replace('_', "").parse::<f64>() {
            Ok(number) if number.is_finite() => Ok((Token::Number(number), span(digits.len()))),
            Ok(_) => Err(ParseError::new(format!("`{digits}` is too large a number"), span(digits.len()))),
            Err(_) => Err(ParseError::new(format!("`{digits}` is not a number"), span(digits.len()))),
        };
    }
    if starts_name(first) {
        let length =
            path_length(rest).ok_or_else(|| ParseError::new("a `[` is never closed", span(rest.len())))?;
        return Ok((Token::Name(&rest[..length]), span(length)));
    }
    if first == '\'' {
        let length = rest[1..]
            .find('\'')
            .ok_or_else(|| ParseError::new("this symbol has no closing `'`", span(rest.len())))?;
        return Ok((Token::Symbol(&rest[1..=length]), span(length + 2)));
    }
    let mark = MARKS.iter().find(|mark| rest.starts_with(**mark));
    let slip =
        SLIPS.iter().find(|(slip, _)| rest.starts_with(slip) && mark.is_none_or(|m| m.len() < slip.len()));
    match (slip, mark) {
        (Some((slip, help)), _) => {
            Err(ParseError::new(format!("`{slip}` is not an operator"), span(slip.len())).help(*help))
        }
        (None, Some(mark)) => Ok((Token::Mark(mark), span(mark.len()))),
        (None, None) => Err(ParseError::new(format!("unexpected `{first}`"), span(first.len_utf8()))),
    }
}

fn number_length(text: &str) -> usize {
    let digits = |from: usize| {
        text[from..]
            .find(|c: char| !(c.is_ascii_digit() || c == '.' || c == '_'))
            .map_or(text.len(), |n| from + n)
    };
    let end = digits(0);
    let Some(exponent) = text[end..].strip_prefix(['e', 'E']) else { return end };
    let unsigned = exponent.strip_prefix(['+', '-']).unwrap_or(exponent);
    if unsigned.starts_with(|c: char| c.is_ascii_digit()) { digits(text.len() - unsigned.len()) } else { end }
}

/// The length of the path that starts `text`, or `None` if an index in it is left open.
fn path_length(text: &str) -> Option<usize> {
    let mut depth = 0usize;
    for (at, c) in text.char_indices() {
        match c {
            '[' => depth += 1,
            ']' if depth > 0 => depth -= 1,
            '.' if text[at + 1..].starts_with(starts_name) => {}
            _ if depth > 0 || continues_name(c) => {}
            _ => return Some(at),
        }
    }
    (depth == 0).then_some(text.len())
}
