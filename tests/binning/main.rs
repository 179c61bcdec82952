//! The two light binners: against each other, and with lights that a table or a program gives them.

#[path = "../common/mod.rs"]
mod common;
mod device;
mod tables;
