//! Bounding boxes.

use glam::{BVec3, DAffine3, DVec3};

/// An axis-aligned bounding box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Bounds {
    /// The least x, y and z.
    pub min: DVec3,
    /// The greatest x, y and z.
    pub max: DVec3,
}

impl Bounds {
    /// The least box around `points`, if there are any.
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Option<Self> {
        let boxes = points.into_iter().map(|p| Self { min: p, max: p });
        boxes.reduce(Self::union)
    }

    /// The point in the middle.
    pub fn center(&self) -> DVec3 {
        self.min.midpoint(self.max)
    }

    /// The lengths of the sides.
    pub fn size(&self) -> DVec3 {
        self.max - self.min
    }

    pub(crate) fn union(self, other: Self) -> Self {
        Self {
            min: self.min.min(other.min),
            max: self.max.max(other.max),
        }
    }

    /// Bits 0, 1 and 2 of a corner's index choose the greatest x, y and z.
    pub(crate) fn corners(&self) -> [DVec3; 8] {
        std::array::from_fn(|i| {
            let greatest = BVec3::new(i & 1 != 0, i & 2 != 0, i & 4 != 0);
            DVec3::select(greatest, self.max, self.min)
        })
    }

    /// The smallest axis-aligned box around this one after `transform`.
    pub(crate) fn transformed(&self, transform: &DAffine3) -> Self {
        let center = transform.transform_point3(self.center());
        let half = transform.matrix3.abs() * (self.size() / 2.0);
        Self {
            min: center - half,
            max: center + half,
        }
    }
}
