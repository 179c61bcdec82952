//! Scene files: where they come from, what their keys mean, and what is said of their mistakes.

#[path = "../common/program.rs"]
mod program;
#[path = "../common/random.rs"]
#[allow(dead_code, reason = "each test program uses a part")]
mod random;

mod advice;
mod errors;
mod file;
mod light_files;
mod motion;
mod sources;
