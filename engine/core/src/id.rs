//! The numbers that models and ports go by.

/// A model's number. Models are numbered in the order in which they were added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ModelId(pub u32);

impl ModelId {
    /// The coupled model that holds everything.
    pub const ROOT: ModelId = ModelId(0);
}

/// A port's number in the whole network.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct PortId(pub u32);
