//! The diagrams of the models in a world.

mod blocks;
mod states;
