//! Reads `Kind(field: value, ...)` for a kind that is looked up in the registry.

use std::cell::RefCell;
use std::fmt;
use std::sync::Arc;

use bevy_app::App;
use serde::de::{DeserializeOwned, DeserializeSeed, EnumAccess, Error, VariantAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{Kinds, Reader};
use crate::definer::{AnyKind, Definition};
use crate::diagnosis::Diagnosis;
use crate::error::LoadError;
use crate::source::{Source, Sources};
use crate::syntax::{self, refuse, span_of};

thread_local! {
    /// serde gives a `Deserialize` no context.
    static KINDS: RefCell<Option<Kinds>> = const { RefCell::new(None) };
}

impl Kinds {
    /// Reads the whole of `source` as a `T`, whose models can be of these kinds.
    pub(crate) fn parse<T: DeserializeOwned>(&self, source: &Source) -> Result<T, LoadError> {
        self.lend(|| syntax::parse(source))
    }

    fn lend<T>(&self, read: impl FnOnce() -> T) -> T {
        let outer = KINDS.replace(Some(self.clone()));
        let outcome = read();
        KINDS.set(outer);
        outcome
    }
}

impl Definition {
    /// Reads a model of one of the kinds in `app`, written as in a file: `"Pid(kp: 2.0)"`.
    pub fn parse(text: &str, app: &App) -> Result<Definition, Diagnosis> {
        let kinds = app.world().get_resource::<Kinds>().cloned().unwrap_or_default();
        // The text is in none of the files of the scenario that it joins, so it gets no spans.
        let nowhere = Source { path: Default::default(), text: "".into(), start: 0 };
        kinds
            .lend(|| syntax::parse_within(&nowhere, text))
            .map_err(|error| Diagnosis::of(error, &Sources::default()))
    }
}

impl<'de> Deserialize<'de> for Definition {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_enum("Model", &[], KindVisitor)
    }
}

struct KindVisitor;

impl<'de> Visitor<'de> for KindVisitor {
    type Value = Definition;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a model such as Atomic(...)")
    }

    fn visit_enum<A: EnumAccess<'de>>(self, access: A) -> Result<Definition, A::Error> {
        let (Name(name), fields) = access.variant()?;
        let (kinds, span) = (KINDS.with_borrow(Clone::clone).unwrap_or_default(), span_of(name));
        let Some(reader) = kinds.reader(name) else {
            let error = LoadError::new(span, format!("unknown kind `{name}`"));
            return Err(refuse(error.suggest(name, kinds.all().map(|kind| kind.name))));
        };
        Ok(Definition { kind: fields.newtype_variant_seed(Fields(reader))?, span })
    }
}

struct Name<'de>(&'de str);

impl<'de> Deserialize<'de> for Name<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Identifier;

        impl<'de> Visitor<'de> for Identifier {
            type Value = Name<'de>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("the name of a kind")
            }

            fn visit_borrowed_str<E: Error>(self, name: &'de str) -> Result<Name<'de>, E> {
                Ok(Name(name))
            }
        }

        deserializer.deserialize_identifier(Identifier)
    }
}

struct Fields(Reader);

impl<'de> DeserializeSeed<'de> for Fields {
    type Value = Arc<dyn AnyKind>;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Self::Value, D::Error> {
        self.0(&mut <dyn erased_serde::Deserializer>::erase(deserializer)).map_err(D::Error::custom)
    }
}
