//! Double buffering: the CPU writes one copy of something while the device still reads the other.

use std::ops::{Deref, DerefMut};

/// Two copies of a value. It dereferences to the current one, which is the latest frame's.
#[derive(Default)]
pub struct DoubleBuffered<T>([T; 2]);

impl<T> DoubleBuffered<T> {
    pub fn new<E>(mut make: impl FnMut() -> Result<T, E>) -> Result<Self, E> {
        Ok(Self([make()?, make()?]))
    }

    /// Makes current a copy that the latest frame does not use. If the device is `idle`, either will
    /// do, and a program that waits for every frame never touches the second.
    pub fn advance(&mut self, idle: bool) {
        if !idle {
            self.0.swap(0, 1);
        }
    }

    /// The current copy, and then the earlier one.
    pub fn both(&mut self) -> &mut [T; 2] {
        &mut self.0
    }
}

impl<T> Deref for DoubleBuffered<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0[0]
    }
}

impl<T> DerefMut for DoubleBuffered<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0[0]
    }
}
