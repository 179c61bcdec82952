//! The end of the light buffer, where the tiles' entries go.

use std::sync::{Mutex, PoisonError};

use super::layout::Texel;
use crate::error::lock;

/// A bump allocator that all cores share, so that each can write its entries straight to the buffer.
/// It goes on counting after it is full, which tells how long the buffer should have been.
pub struct EntrySpace<'a>(Mutex<Free<'a>>);

struct Free<'a> {
    address: usize,
    texels: &'a mut [Texel],
}

impl<'a> EntrySpace<'a> {
    /// `texels` lie at `address` in the buffer.
    pub fn new(address: usize, texels: &'a mut [Texel]) -> Self {
        Self(Mutex::new(Free { address, texels }))
    }

    /// The next `length` texels and their address, unless they or any before them did not fit.
    pub fn take(&self, length: usize) -> Option<(usize, &'a mut [Texel])> {
        let mut free = lock(&self.0);
        let address = free.address;
        free.address += length;
        let (taken, rest) = std::mem::take(&mut free.texels).split_at_mut_checked(length)?;
        free.texels = rest;
        Some((address, taken))
    }

    /// The address after all that was asked for.
    pub fn end(self) -> usize {
        let free = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        free.address
    }
}
