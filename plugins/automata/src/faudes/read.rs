//! The grammar of `.gen` files, in both the token and the XML dialect.

use std::ops::RangeInclusive;

use super::ReadError;
use super::draft::Draft;
use super::tokens::{Tag, Token, Tokens};
use crate::{Automaton, Event, Search};

impl Automaton {
    /// Reads a libFAUDES generator that has no more states than `search` allows.
    ///
    /// Attributes that belong to libFAUDES's plug-ins, such as clocks, are skipped.
    pub fn from_gen(text: &str, search: &Search) -> Result<Self, ReadError> {
        let mut reader = Reader { tokens: Tokens::new(text), draft: Draft::new("Generator", search) };
        match reader.file() {
            Ok(()) => Ok(reader.draft.finish()),
            Err(cause) => Err(ReadError { line: reader.tokens.line(), cause }),
        }
    }
}

/// Errors are causes alone: they always concern the latest token, whose line is added at the end.
type Parsed<T = ()> = Result<T, String>;

struct Reader<'a> {
    tokens: Tokens<'a>,
    draft: Draft<'a>,
}

impl<'a> Reader<'a> {
    fn file(&mut self) -> Parsed {
        match self.tokens.next()? {
            Token::Begin(tag) if tag.name == "Generator" => self.generator(&tag),
            Token::Begin(tag) if tag.name == "cGenerator" => self.old_system(),
            other => Err(format!("expected <Generator>, found {other}")),
        }
    }

    /// Early versions of libFAUDES wrapped the generator, and listed its controllable events after it.
    fn old_system(&mut self) -> Parsed {
        self.section("cGenerator", |reader, token| match token {
            Token::Begin(tag) if tag.name == "Generator" => reader.generator(&tag),
            Token::Begin(tag) if tag.name == "Controllable" => reader.section(tag.name, |reader, token| {
                let Token::Name(name) = token else { return Err(not_an_event(&token)) };
                reader.draft.make_controllable(&name)
            }),
            other => reader.skip_attribute(other),
        })
    }

    fn generator(&mut self, tag: &Tag) -> Parsed {
        if let Some(name) = tag.get("name") {
            name.clone_into(&mut self.draft.name);
        }
        let (mut is_first, mut has_transitions) = (true, false);
        self.section("Generator", |reader, token| {
            let may_be_name = std::mem::take(&mut is_first);
            match token {
                Token::Name(name) if may_be_name => reader.draft.name = name.into_owned(),
                Token::Begin(Tag { name, .. }) => match name {
                    "Alphabet" | "A" => reader.section(name, Self::event)?,
                    "States" | "S" | "StateSet" => reader.section(name, Self::state)?,
                    "TransRel" | "T" | "TransitionRelation" => {
                        has_transitions = true;
                        reader.section(name, Self::transition)?;
                    }
                    "InitStates" | "I" => reader.subset(name, |draft, state| draft.initial.push(state))?,
                    "MarkedStates" | "M" => {
                        reader.subset(name, |draft, state| draft.marked[state as usize] = true)?;
                    }
                    _ if has_transitions => reader.skip(name)?,
                    _ => return Err(format!("expected <Alphabet>, <States> or <TransRel>, found <{name}>")),
                },
                Token::Flags(_) | Token::Mask(_) if has_transitions => {}
                other => return Err(format!("expected a section, found {other}")),
            }
            Ok(())
        })?;
        if has_transitions { Ok(()) } else { Err("the generator has no <TransRel>".to_owned()) }
    }

    /// Hands each token before `</name>` to `item`, which reads whatever belongs to that token.
    fn section(&mut self, name: &str, mut item: impl FnMut(&mut Self, Token<'a>) -> Parsed) -> Parsed {
        loop {
            match self.tokens.next()? {
                Token::End(end) if end == name => return Ok(()),
                end @ (Token::End(_) | Token::EndOfFile) => return Err(unclosed(name, &end)),
                Token::Begin(tag) if name != "Generator" && MAIN_SECTIONS.contains(&tag.name) => {
                    return Err(unclosed(name, &Token::Begin(tag)));
                }
                token => item(self, token)?,
            }
        }
    }

    /// Passes over the rest of an element, without recursion since nesting has no bound.
    fn skip(&mut self, name: &'a str) -> Parsed {
        let mut open = vec![name];
        while let Some(&innermost) = open.last() {
            match self.tokens.next()? {
                Token::Begin(tag) => open.push(tag.name),
                Token::End(end) if end == innermost => drop(open.pop()),
                end @ (Token::End(_) | Token::EndOfFile) => return Err(unclosed(innermost, &end)),
                _ => {}
            }
        }
        Ok(())
    }

    fn skip_attribute(&mut self, token: Token<'a>) -> Parsed {
        if let Token::Begin(tag) = token { self.skip(tag.name) } else { Ok(()) }
    }

    fn event(&mut self, token: Token<'a>) -> Parsed {
        match token {
            Token::Name(name) => self.draft.declare_event(&name),
            Token::Begin(tag) if tag.name == "Event" => {
                self.draft.declare_event(required(&tag, "name")?)?;
                self.section("Event", Self::event_attribute)
            }
            attribute => self.event_attribute(attribute),
        }
    }

    fn event_attribute(&mut self, token: Token<'a>) -> Parsed {
        let event = self.draft.latest_event().ok_or_else(|| not_an_event(&token))?;
        match &token {
            Token::Flags(flags) => set_flags(event, flags),
            Token::Begin(tag) if tag.name == "Controllable" => event.controllable = is_on(tag),
            Token::Begin(tag) if tag.name == "Forcible" => event.forcible = is_on(tag),
            Token::Begin(tag) if tag.name == "Observable" => event.observable = is_on(tag),
            Token::Mask(bits) => {
                (event.controllable, event.observable, event.forcible) =
                    (bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
            }
            Token::Number(_) => return Err(not_an_event(&token)),
            _ => {}
        }
        self.skip_attribute(token)
    }

    fn state(&mut self, token: Token<'a>) -> Parsed {
        match token {
            Token::Number(number) => self.draft.declare_state(Some(number), None).map(drop),
            Token::Name(name) => {
                let numbered =
                    name.rsplit_once('#').and_then(|(name, number)| Some((name, number.parse().ok()?)));
                let (name, number) =
                    numbered.map_or((name.as_ref(), None), |(name, number)| (name, Some(number)));
                self.draft.declare_state(number, Some(name)).map(drop)
            }
            Token::Begin(tag) if tag.name == "Consecutive" => {
                let mut range = self.range(&tag)?;
                self.draft.admit((range.end() - range.start()).saturating_add(1))?;
                range.try_for_each(|number| self.draft.declare_state(Some(number), None).map(drop))
            }
            Token::Begin(tag) if tag.name == "State" => {
                let id = tag.get("id").map(number).transpose()?;
                let state = self.draft.declare_state(id, tag.get("name"))?;
                self.section("State", |reader, token| {
                    match &token {
                        Token::Begin(tag) if tag.name == "Initial" && is_on(tag) => {
                            reader.draft.initial.push(state)
                        }
                        Token::Begin(tag) if tag.name == "Marked" => {
                            reader.draft.marked[state as usize] = is_on(tag)
                        }
                        _ => {}
                    }
                    reader.skip_attribute(token)
                })
            }
            attribute => self.skip_attribute(attribute),
        }
    }

    fn range(&mut self, tag: &Tag) -> Parsed<RangeInclusive<u64>> {
        let mut bounds: Vec<u64> =
            ["from", "to"].iter().filter_map(|bound| tag.get(bound)).map(number).collect::<Parsed<_>>()?;
        self.section("Consecutive", |_, token| {
            let Token::Number(bound) = token else { return Err(format!("expected a number, found {token}")) };
            bounds.push(bound);
            Ok(())
        })?;
        match bounds[..] {
            [first, last] if first <= last => Ok(first..=last),
            _ => Err("<Consecutive> takes two numbers, the smaller first".to_owned()),
        }
    }

    fn transition(&mut self, token: Token<'a>) -> Parsed {
        match token {
            Token::Name(_) | Token::Number(_) => {
                let source = self.draft.endpoint(&token)?;
                let event = match self.tokens.next()? {
                    Token::Name(name) => self.draft.event(&name)?,
                    other => return Err(not_an_event(&other)),
                };
                let target = self.draft.endpoint(&self.tokens.next()?)?;
                self.draft.add_transition(source, event, target);
                Ok(())
            }
            Token::Begin(tag) if tag.name == "Transition" => {
                let source = self.draft.endpoint(&reference(required(&tag, "x1")?))?;
                let event = self.draft.event(required(&tag, "event")?)?;
                let target = self.draft.endpoint(&reference(required(&tag, "x2")?))?;
                self.draft.add_transition(source, event, target);
                self.skip(tag.name)
            }
            attribute => self.skip_attribute(attribute),
        }
    }

    /// Reads a list of states that already exist.
    fn subset(&mut self, name: &str, add: fn(&mut Draft, u32)) -> Parsed {
        let add = |draft: &mut Draft, token: &Token| draft.state(token).map(|state| add(draft, state));
        self.section(name, |reader, token| match token {
            Token::Name(_) | Token::Number(_) => add(&mut reader.draft, &token),
            Token::Begin(tag) if tag.name == "Consecutive" => {
                reader.range(&tag)?.try_for_each(|number| add(&mut reader.draft, &Token::Number(number)))
            }
            Token::Begin(tag) if tag.name == "State" => {
                let state = match tag.get("id") {
                    Some(id) => Token::Number(number(id)?),
                    None => Token::Name(required(&tag, "name")?.into()),
                };
                add(&mut reader.draft, &state)?;
                reader.skip(tag.name)
            }
            attribute => reader.skip_attribute(attribute),
        })
    }
}

/// Meeting one of these inside another means that an end tag is missing.
const MAIN_SECTIONS: [&str; 5] = ["Alphabet", "States", "TransRel", "InitStates", "MarkedStates"];

/// A capital sets a flag and a small letter clears it. Plug-ins use other letters.
fn set_flags(event: &mut Event, flags: &str) {
    for letter in flags.chars() {
        match letter.to_ascii_uppercase() {
            'C' => event.controllable = letter == 'C',
            'F' => event.forcible = letter == 'F',
            'O' => event.observable = letter == 'O',
            _ => {}
        }
    }
}

fn is_on(tag: &Tag) -> bool {
    !matches!(tag.get("value"), Some("false" | "False" | "0"))
}

fn required<'t>(tag: &'t Tag, attribute: &str) -> Parsed<&'t str> {
    tag.get(attribute).ok_or_else(|| format!("<{}> lacks its `{attribute}`", tag.name))
}

fn number(text: &str) -> Parsed<u64> {
    text.parse().map_err(|_| format!("expected a number, found `{text}`"))
}

fn reference(text: &str) -> Token<'_> {
    text.parse().map_or(Token::Name(text.into()), Token::Number)
}

fn not_an_event(found: &Token) -> String {
    let hint = if matches!(found, Token::Number(_)) { "; put it in quotes if it is a name" } else { "" };
    format!("expected an event, found {found}{hint}")
}

fn unclosed(section: &str, found: &Token) -> String {
    format!("expected </{section}>, found {found}")
}
