//! Ports, and the payloads that they carry.

use std::any::{Any, TypeId, type_name};
use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use portato_expr::{Symbol, Type};
use serde::{Deserialize, Serialize};

/// What a port carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortType {
    /// A value that expressions can read.
    Value(Type),
    /// Any other Rust type, with its name.
    Rust(TypeId, &'static str),
}

impl PortType {
    /// Whether what a port of type `other` sends may arrive at this one.
    pub fn accepts(self, other: PortType) -> bool {
        match (self, other) {
            (PortType::Value(to), PortType::Value(from)) => to.accepts(from),
            _ => self == other,
        }
    }
}

impl fmt::Display for PortType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            PortType::Value(ty) => ty.fmt(f),
            PortType::Rust(_, name) => write!(f, "`{name}`"),
        }
    }
}

/// What can be sent in a message. For a type of your own, an empty `impl` is enough.
pub trait Payload: Any + Clone + Send + Sync {
    /// The type that couplings are checked against.
    #[doc(hidden)]
    fn port_type() -> PortType {
        PortType::Rust(TypeId::of::<Self>(), type_name::<Self>())
    }

    /// The number that travels: the value itself, or its place among the microstep's parcels.
    #[doc(hidden)]
    fn pack(self, parcels: &mut Vec<Box<dyn Any + Send + Sync>>) -> f64 {
        parcels.push(Box::new(self));
        (parcels.len() - 1) as f64
    }

    #[doc(hidden)]
    fn unpack(raw: f64, parcels: &[Box<dyn Any + Send + Sync>]) -> Option<Self> {
        parcels.get(raw as usize)?.downcast_ref().cloned()
    }
}

/// A payload that expressions can read and signals can hold: `f64`, `bool` or [`Symbol`].
pub trait Scalar: Payload + Copy {
    #[doc(hidden)]
    const TYPE: Type;

    #[doc(hidden)]
    fn to_raw(self) -> f64;

    #[doc(hidden)]
    fn from_raw(raw: f64) -> Self;
}

macro_rules! value_payload {
    ($rust:ty, $ty:expr, $pack:expr, $unpack:expr) => {
        impl Scalar for $rust {
            const TYPE: Type = $ty;

            #[inline]
            fn to_raw(self) -> f64 {
                $pack(self)
            }

            #[inline]
            fn from_raw(raw: f64) -> Self {
                $unpack(raw)
            }
        }

        impl Payload for $rust {
            fn port_type() -> PortType {
                PortType::Value($ty)
            }

            #[inline]
            fn pack(self, _: &mut Vec<Box<dyn Any + Send + Sync>>) -> f64 {
                self.to_raw()
            }

            #[inline]
            fn unpack(raw: f64, _: &[Box<dyn Any + Send + Sync>]) -> Option<Self> {
                Some(<Self as Scalar>::from_raw(raw))
            }
        }
    };
}

value_payload!(f64, Type::Number, f64::from, f64::from);
value_payload!(bool, Type::Boolean, f64::from, |raw| raw != 0.0);
value_payload!(Symbol, Type::Symbol, Symbol::raw, Symbol::from_raw);

macro_rules! port_handle {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Serialize, Deserialize)]
        #[serde(transparent, bound = "")]
        pub struct $name<T> {
            pub(crate) index: u32,
            #[serde(skip)]
            payload: PhantomData<fn(T)>,
        }

        impl<T> $name<T> {
            pub(crate) fn new(index: u32) -> Self {
                Self { index, payload: PhantomData }
            }
        }

        impl<T> Clone for $name<T> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<T> Copy for $name<T> {}

        impl<T> fmt::Debug for $name<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($name)).field(&self.index).finish()
            }
        }
    };
}

port_handle! {
    /// One of a model's input ports, on which messages of type `T` arrive.
    Input
}

port_handle! {
    /// One of a model's output ports, on which it sends messages of type `T`.
    Output
}

/// What a port is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An input that acts on each message, and so cannot follow a signal.
    Trigger(PortType),
    /// An input that holds the last message, or follows a signal.
    Hold(Type),
    /// An output that sends messages.
    Event(PortType),
    /// An output that has a value at all times.
    Signal(Type),
    /// A coupled model's input, which passes on whatever reaches it.
    Inlet,
    /// A coupled model's output, likewise.
    Outlet,
}

/// One port of a model.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortSpec {
    /// Its name. An input and an output may share one.
    pub name: Cow<'static, str>,
    /// What it is for.
    pub role: Role,
    /// Where in the model's frame of signals its current or last value is kept, if it is.
    pub offset: Option<u32>,
}

impl PortSpec {
    /// A port that keeps no value.
    pub fn new(name: impl Into<Cow<'static, str>>, role: Role) -> PortSpec {
        PortSpec { name: name.into(), role, offset: None }
    }

    /// The same port, with its value at `offset` in the frame.
    pub fn at(self, offset: u32) -> PortSpec {
        PortSpec { offset: Some(offset), ..self }
    }

    /// Whether things arrive here from outside the model.
    pub fn is_input(&self) -> bool {
        matches!(self.role, Role::Trigger(_) | Role::Hold(_) | Role::Inlet)
    }

    /// The port's type. A coupled model's port has none of its own.
    pub fn ty(&self) -> Option<PortType> {
        match self.role {
            Role::Trigger(ty) | Role::Event(ty) => Some(ty),
            Role::Hold(ty) | Role::Signal(ty) => Some(PortType::Value(ty)),
            Role::Inlet | Role::Outlet => None,
        }
    }
}

/// The ports of a model, shared by all models of its type.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The name of the model's kind, such as `Atomic`.
    pub kind: &'static str,
    /// The ports. Messages address them by their place here.
    pub ports: Vec<PortSpec>,
}

impl Layout {
    /// The place of the input or output called `name`.
    pub fn find(&self, name: &str, input: bool) -> Option<u32> {
        self.ports.iter().position(|port| port.is_input() == input && port.name == name).map(|at| at as u32)
    }
}
