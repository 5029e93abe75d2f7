//! The tests of the whole engine. They are one program, because each takes long to link.

mod support;

mod blocks;
mod examples;
mod plugins;
