//! The protocol against its specification and against a bad line.

mod frames;
mod lossy_line;
