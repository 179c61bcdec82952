//! The `farol` program, run as a user runs it. The window has its own tests, in `tests/viewer`.

#![cfg(feature = "cli")]

#[path = "../common/program.rs"]
mod program;

mod basics;
mod bench;
mod diff;
mod experiments;
mod marking;
mod probe;
mod render;
