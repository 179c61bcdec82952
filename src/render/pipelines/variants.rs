//! The pipelines of one pass, each built when a frame first needs it.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use rayon::prelude::*;

use crate::Result;
use crate::gpu::Pipeline;
use crate::render::setup::Setup;

/// Everything that distinguishes one of a pass's pipelines from the others.
pub trait Variant: Copy + Eq + Hash + Send {
    fn build(self, setup: &Setup) -> Result<Pipeline>;
}

pub struct Variants<V>(HashMap<V, Pipeline>);

impl<V> Default for Variants<V> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<V: Variant> Variants<V> {
    pub fn get(&mut self, setup: &Setup, variant: V) -> Result<&Pipeline> {
        Ok(match self.0.entry(variant) {
            Entry::Occupied(built) => built.into_mut(),
            Entry::Vacant(new) => new.insert(variant.build(setup)?),
        })
    }

    pub fn lacks(&self, mut wanted: impl Iterator<Item = V>) -> bool {
        wanted.any(|variant| !self.0.contains_key(&variant))
    }

    /// Builds those that are new, on all cores.
    pub fn build(&mut self, setup: &Setup, wanted: impl Iterator<Item = V>) -> Result<()> {
        let new: HashSet<V> = wanted
            .filter(|variant| !self.0.contains_key(variant))
            .collect();
        let build = |variant: V| Ok((variant, variant.build(setup)?));
        let built: Result<Vec<_>> = new.into_par_iter().map(build).collect();
        self.0.extend(built?);
        Ok(())
    }
}
