//! Checking the items of a list, so that an error names the one at fault.

use crate::Result;

pub(super) fn check_each<T>(
    key: &str,
    items: &[T],
    mut check: impl FnMut(&T) -> Result<()>,
) -> Result<()> {
    let mut numbered = items.iter().enumerate();
    numbered.try_for_each(|(i, item)| check(item).map_err(|e| e.under(i).under(key)))
}
