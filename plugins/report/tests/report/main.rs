//! Tests of the report, through its public API and the page that it writes.

mod browser;
mod events;
mod input;
mod page;
mod results;
mod runs;
mod thinning;
