//! Asking whether something has moved, so that a frame can keep the work of the one before.

/// The inputs that some work was last done for, such as a camera and a time.
pub struct Memo<T>(Option<T>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy + PartialEq> Memo<T> {
    /// Remembers `inputs`, and returns whether they differ from the last, so that the work is due.
    pub fn changes_to(&mut self, inputs: T) -> bool {
        self.0.replace(inputs) != Some(inputs)
    }

    /// Makes the work due, whatever the next inputs are.
    pub fn forget(&mut self) {
        self.0 = None;
    }
}
