//! Splitting a `.gen` file into tokens.
//!
//! The format looks like XML but is not: `%` starts a comment in which anything may stand, and the
//! text between tags is a list of words. An XML parser would reject most real files.

use std::borrow::Cow;
use std::fmt;

use super::ENTITIES;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token<'a> {
    Begin(Tag<'a>),
    End(&'a str),
    Name(Cow<'a, str>),
    Number(u64),
    /// The letters of `+CF+`.
    Flags(&'a str),
    /// Flags written as `0x3`.
    Mask(u64),
    EndOfFile,
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Begin(tag) => write!(f, "<{}>", tag.name),
            Self::End(name) => write!(f, "</{name}>"),
            Self::Name(name) => write!(f, "`{name}`"),
            Self::Number(number) => write!(f, "the number {number}"),
            Self::Flags(flags) => write!(f, "+{flags}+"),
            Self::Mask(bits) => write!(f, "{bits:#x}"),
            Self::EndOfFile => f.write_str("the end of the file"),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Tag<'a> {
    pub(super) name: &'a str,
    attributes: Vec<(&'a str, Cow<'a, str>)>,
}

impl Tag<'_> {
    pub(super) fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| *name == attribute).map(|(_, value)| value.as_ref())
    }
}

pub(super) struct Tokens<'a> {
    text: &'a str,
    rest: &'a str,
    /// Where the latest token starts.
    start: usize,
    /// `<Tag/>` is read as `<Tag></Tag>`.
    pending_end: Option<&'a str>,
}

impl<'a> Tokens<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        Self { text, rest: text, start: 0, pending_end: None }
    }

    /// The line of the latest token, whichever of the three line endings the file has.
    pub(super) fn line(&self) -> usize {
        let before = &self.text[..self.start];
        1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
    }

    pub(super) fn next(&mut self) -> Result<Token<'a>, String> {
        if let Some(name) = self.pending_end.take() {
            return Ok(Token::End(name));
        }
        self.skip_comments()?;
        if self.rest.is_empty() {
            Ok(Token::EndOfFile)
        } else if self.eat("<") {
            self.tag()
        } else if let Some(name) = self.quoted()? {
            Ok(Token::Name(name))
        } else {
            self.word()
        }
    }

    fn skip_comments(&mut self) -> Result<(), String> {
        loop {
            self.rest = self.rest.trim_start();
            if self.rest.is_empty() {
                return Ok(());
            }
            self.start = self.text.len() - self.rest.len();
            if self.eat("%") {
                self.take_until(|c| c == '\n' || c == '\r');
                continue;
            }
            let markup = [("<!--", "-->"), ("<![CDATA[", "]]>"), ("<?", "?>"), ("<!", ">")];
            let Some((open, close)) = markup.into_iter().find(|(open, _)| self.rest.starts_with(open)) else {
                return Ok(());
            };
            self.rest = self.rest.split_once(close).ok_or_else(|| format!("`{open}` has no `{close}`"))?.1;
        }
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn take_until(&mut self, stop: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(stop).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn quoted(&mut self) -> Result<Option<Cow<'a, str>>, String> {
        let Some(quote) = ["\"", "'"].into_iter().find(|quote| self.eat(quote)) else { return Ok(None) };
        // Stopping at the line's end reports a lost quote where it was lost.
        let text = self.take_until(|c| quote.starts_with(c) || c == '\n' || c == '\r');
        if !self.eat(quote) {
            return Err(format!("the quote {quote} is not closed on this line"));
        }
        Ok(Some(unescape(text)))
    }

    fn word(&mut self) -> Result<Token<'a>, String> {
        let word = self.take_until(|c| c.is_whitespace() || c == '<' || c == '>');
        if word.is_empty() {
            return Err("`>` closes no tag".to_owned());
        }
        if let Some(flags) = word.strip_prefix('+').and_then(|rest| rest.strip_suffix('+')) {
            return Ok(Token::Flags(flags));
        }
        if word.starts_with('+') {
            return Err(format!("`{word}` lacks its closing `+`; put it in quotes if it is a name"));
        }
        let number = match word.strip_prefix("0x") {
            Some(digits) => u64::from_str_radix(digits, 16).map(Token::Mask),
            None => word.parse().map(Token::Number),
        };
        Ok(number.unwrap_or_else(|_| Token::Name(unescape(word))))
    }

    fn tag(&mut self) -> Result<Token<'a>, String> {
        let ends_word = |c: char| c.is_whitespace() || "<>/=".contains(c);
        let is_end = self.eat("/");
        let mut tag = Tag { name: self.take_until(ends_word), attributes: Vec::new() };
        loop {
            self.rest = self.rest.trim_start();
            if !is_end && self.eat("/>") {
                self.pending_end = Some(tag.name);
                return Ok(Token::Begin(tag));
            }
            if self.eat(">") {
                return Ok(if is_end { Token::End(tag.name) } else { Token::Begin(tag) });
            }
            let attribute = self.take_until(ends_word);
            self.rest = self.rest.trim_start();
            if !self.eat("=") {
                return Err(format!("the tag `{}` lacks its closing `>`", tag.name));
            }
            self.rest = self.rest.trim_start();
            let value = self.quoted()?.unwrap_or_else(|| self.take_until(ends_word).into());
            tag.attributes.push((attribute, value));
        }
    }
}

fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return text.into();
    }
    ENTITIES.iter().rev().fold(text.to_owned(), |text, (plain, entity)| text.replace(entity, plain)).into()
}
