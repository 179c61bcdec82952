//! Scene keys: one declaration that serves reading, checking, `--set` and saving.
//!
//! A struct of the scene implements [`Keys`] by listing its fields in [`keys!`], each with the
//! [`Rule`] for its values. `CONTRIBUTING.md` shows how to add one. The loader reads the declared
//! keys from a [`Node`] tree, `Scene::validate` checks them, and saving writes them back.
//!
//! Nothing here knows of a particular scene type, of TOML's syntax or of files.

mod declare;
pub(crate) mod rule;
mod synonyms;
mod table;
pub(crate) mod tree;
pub(crate) mod value;
mod word;

pub(crate) use declare::{Key, Keys, keys};
pub(crate) use rule::{Rule, require};
pub(crate) use table::TableReader;
pub(crate) use tree::Node;
pub(crate) use value::KeyValue;
pub(crate) use word::{Word, words};
