//! Tests of the diagrams. To keep the samples' pictures, name a folder in `PORTATO_KEEP`.

mod blocks;
mod names;
mod picture;
mod states;
