//! Reads `Kind(field: value, ...)` for a kind that is looked up in the registry.

use std::fmt;
use std::sync::Arc;

use bevy_app::App;
use serde::de::{DeserializeSeed, EnumAccess, Error, VariantAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::{refuse, span_of};
use crate::diagnosis::Diagnosis;
use crate::error::{LoadError, Span};
use crate::registry::{AnyKind, Kinds, Reader};
use crate::source::{Source, Sources};

/// A model of any kind, as a scenario or Rust code has described it.
#[derive(Clone)]
pub struct Definition {
    pub(crate) kind: Arc<dyn AnyKind>,
    /// Where the name of its kind stands.
    pub(crate) span: Span,
}

impl Definition {
    /// Reads a model of one of the kinds in `app`, written as in a file: `"Pid(kp: 2.0)"`.
    pub fn parse(text: &str, app: &App) -> Result<Definition, Diagnosis> {
        let kinds = app.world().get_resource::<Kinds>().cloned().unwrap_or_default();
        // The text is in none of the files of the scenario that it joins, so it gets no spans.
        let nowhere = Source { path: Default::default(), text: "".into(), start: 0 };
        super::parse_within(&nowhere, text, &kinds).map_err(|error| Diagnosis::of(error, &Sources::default()))
    }

    pub(crate) fn of(kind: impl AnyKind + 'static) -> Definition {
        Definition { kind: Arc::new(kind), span: Span::NONE }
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
        let (kinds, span) = (super::kinds(), span_of(name));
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
