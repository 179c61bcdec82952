//! Scene keys: one declaration that serves reading, checking, `--set`, saving and the viewer's
//! controls.
//!
//! A struct of the scene implements [`Keys`] by listing its fields in [`keys!`], each with the
//! [`Rule`] for its values. `CONTRIBUTING.md` shows how to add one. The loader reads the declared
//! keys from a [`Node`] tree, `Scene::validate` checks them, and saving writes them back. The
//! viewer makes a control for the [`Setting`] of each.
//!
//! Nothing here knows of a particular scene type, of TOML's syntax or of files.

mod declare;
pub(crate) mod rule;
mod setting;
mod source;
mod synonyms;
mod table;
pub(crate) mod tree;
pub(crate) mod value;
mod word;

pub(crate) use declare::{Key, Keys, keys};
pub(crate) use rule::{Meaning, Rule, require};
pub(crate) use setting::{Kind, Setting, axis};
pub(crate) use source::{Blank, Source};
pub(crate) use table::TableReader;
pub(crate) use tree::Node;
pub(crate) use value::KeyValue;
pub(crate) use word::{Word, words};
