//! The keys that say what an object's model is, and how many copies it has.

use glam::DVec3;

use crate::keys::rule::{ANY, LENGTH};
use crate::keys::{Blank, Key, Keys, Rule, Word, keys, require, value};
use crate::scene::{LightField, Shape};
use crate::{Error, Result, limits};

/// What an object is made from. A pivot has neither a mesh nor a shape.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ObjectSource {
    pub mesh: Option<String>,
    pub shape: Option<Shape>,
    pub divisions: Option<u64>,
    pub inside_out: bool,
    pub variant: Option<String>,
    pub copies: Option<Copies>,
}

impl Blank for ObjectSource {
    const BLANK: &Self = &Self {
        mesh: None,
        shape: None,
        divisions: None,
        inside_out: false,
        variant: None,
        copies: None,
    };
}

impl ObjectSource {
    /// The shape and its number of divisions, whether that is given or not.
    pub fn divided_shape(&self) -> Option<(Shape, u64)> {
        let usual = self.shape?.least_and_usual_divisions().1;
        Some((self.shape?, self.divisions.unwrap_or(usual.into())))
    }

    /// Objects for which this is equal share one model, until a variant of it is chosen.
    pub fn geometry(&self) -> (Option<String>, Option<(Shape, u64)>, bool) {
        (self.mesh.clone(), self.divided_shape(), self.inside_out)
    }

    pub fn check(&self) -> Result<()> {
        let for_shapes = [
            ("shape", self.shape.is_some()),
            ("divisions", self.divisions.is_some()),
            ("inside_out", self.inside_out),
        ];
        for (key, is_given) in for_shapes {
            let problem = "this is for a shape, and the object has a `mesh`";
            let fits = self.mesh.is_none() || !is_given;
            require(fits, key, problem, "Remove this key, or `mesh`.")?;
        }
        let Some((shape, asked)) = self.divided_shape() else {
            return Ok(());
        };
        let least = shape.least_and_usual_divisions().0;
        if (least.into()..=limits::DIVISIONS.into()).contains(&asked) {
            return Ok(());
        }
        let problem = format!("a {} cannot have {asked} divisions", shape.word());
        let remedy = format!("Give from {least} to {}.", limits::DIVISIONS);
        Err(Error::input(problem, remedy).at_key("divisions"))
    }
}

/// An object's `copies`, which make many objects from one table.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Copies {
    grid: Option<[usize; 3]>,
    step: DVec3,
    ring: Option<usize>,
    scatter: Option<usize>,
    seed: u64,
    min: DVec3,
    max: DVec3,
}

impl Default for Copies {
    fn default() -> Self {
        let LightField { seed, min, max, .. } = LightField::default();
        Self {
            grid: None,
            step: DVec3::splat(3.0),
            ring: None,
            scatter: None,
            seed,
            min,
            max,
        }
    }
}

impl Keys for Copies {
    const KEYS: &[Key<Self>] = keys! {
        grid: Rule::array("three whole numbers, as in [10, 1, 10]").exclusive(),
        step: LENGTH,
        ring: ANY.exclusive(),
        scatter: ANY.exclusive(),
        seed,
        min: LENGTH,
        max: LENGTH,
    };

    fn check_combinations(&self) -> Result<()> {
        let given = [
            self.grid.is_some(),
            self.ring.is_some(),
            self.scatter.is_some(),
        ];
        value::exactly_one(&given, "`grid`, `ring` and `scatter`")?;
        match self.count() {
            0 => Err(Error::input(
                "there are no copies",
                "Give counts of 1 or more.",
            )),
            _ => Ok(()),
        }
    }
}

/// What is added to an object to make one of its copies.
#[derive(Default)]
pub(crate) struct CopyOffset {
    pub position: DVec3,
    /// Degrees about Y.
    pub rotation: f64,
    /// Degrees along its orbit.
    pub phase: f64,
}

impl Copies {
    pub fn count(&self) -> usize {
        let cells = |counts: [usize; 3]| counts.into_iter().fold(1, usize::saturating_mul);
        (self.grid.map(cells).or(self.ring).or(self.scatter)).unwrap_or(0)
    }

    /// The offset of the copy with the number `i`.
    pub fn offset(&self, i: usize) -> CopyOffset {
        let mut offset = CopyOffset::default();
        if let Some([x, y, _]) = self.grid {
            let cell = [i % x, i / x % y, i / (x * y)].map(|n| n as f64);
            offset.position = DVec3::from_array(cell) * self.step;
        } else if let Some(count) = self.ring {
            offset.rotation = 360.0 * i as f64 / count as f64;
            offset.phase = offset.rotation;
        } else {
            let field = LightField {
                count: self.count(),
                seed: self.seed,
                min: self.min,
                max: self.max,
                ..LightField::default()
            };
            let light = field.light(i);
            (offset.position, offset.phase) = (light.position, light.orbit.phase);
        }
        offset
    }
}
