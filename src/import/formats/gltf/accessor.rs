//! Reading the elements of an accessor: packed or interleaved, quantized or not, dense or sparse.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use glam::DVec4;

use super::container::{Container, check_length};
use super::schema::{self, Index, Uint};
use crate::import::errors;
use crate::import::errors::invalid;
use crate::import::scalar::Scalar;
use crate::{Error, Result};

/// Two of the codes for a `componentType`.
pub const UNSIGNED_INT: Uint = Uint(5125);
pub const FLOAT: Uint = Uint(5126);

/// An accessor whose layout has been checked against its buffer.
pub struct Accessor<'a> {
    index: usize,
    count: usize,
    scalar: Scalar,
    components: usize,
    is_normalized: bool,
    /// The bytes from the first element on, and the stride. Without them, all elements are zero.
    dense: Option<(&'a [u8], usize)>,
    /// The elements that a sparse accessor replaces, by index.
    sparse: BTreeMap<usize, &'a [u8]>,
}

impl<'a> Accessor<'a> {
    /// Opens accessor number `index`, whose elements must have an allowed number of `components`.
    pub fn open(
        container: &'a Container,
        index: Index,
        components: RangeInclusive<usize>,
    ) -> Result<Self> {
        let source = index.of(&container.document.accessors, "accessors")?;
        Self::check(container, index.0, source, components).map_err(|error| at(error, index.0))
    }

    fn check(
        container: &'a Container,
        index: usize,
        source: &schema::Accessor,
        allowed: RangeInclusive<usize>,
    ) -> Result<Self> {
        let mut shapes = schema::SHAPES
            .into_iter()
            .filter(|(_, n)| allowed.contains(n));
        let Some((_, components)) = shapes
            .clone()
            .find(|(name, _)| source.shape.eq_ignore_ascii_case(name))
        else {
            let wanted = shapes.next().unwrap_or_default().0;
            return Err(invalid(format!(
                "the type is `{}` where {wanted} is needed",
                source.shape
            )));
        };
        let scalar = scalar(source.component_type)?;
        let (count, size) = (source.count.0, scalar.size() * components);
        let dense = source
            .buffer_view
            .map(|view| elements(container, view, source.byte_offset, count, size));
        // An accessor without a buffer view is all zeros and takes no space in the file, so a tiny
        // file could claim gigabytes of them.
        if dense.is_none() && count > container.data_length().max(1 << 16) {
            let problem = format!("the accessor claims {count} elements, and has no data");
            return Err(errors::cut_short(problem));
        }
        Ok(Self {
            index,
            count,
            scalar,
            components,
            is_normalized: source.normalized,
            dense: dense.transpose()?,
            sparse: match &source.sparse {
                Some(sparse) => replacements(container, sparse, count, size)?,
                None => BTreeMap::new(),
            },
        })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Treats integers as normalized fractions. Those of a colour always are, even if the file
    /// forgets to say so.
    pub fn normalized(self) -> Self {
        Self {
            is_normalized: true,
            ..self
        }
    }

    /// Element number `i`, which need not be finite. If it has no fourth component, that is 1.
    pub fn get(&self, i: usize) -> Result<DVec4> {
        let element = DVec4::from(self.element(i)?);
        Ok(if self.components < 4 {
            element.with_w(1.0)
        } else {
            element
        })
    }

    /// The components of element number `i`, padded with zeros.
    pub fn element<const N: usize>(&self, i: usize) -> Result<[f64; N]> {
        if i >= self.count {
            let problem = format!("there is no element {i}: the accessor has {}", self.count);
            return Err(at(invalid(problem), self.index));
        }
        let mut element = [0.0; N];
        let dense = || self.dense.map(|(bytes, stride)| &bytes[i * stride..]);
        if let Some(bytes) = self.sparse.get(&i).copied().or_else(dense) {
            for (component, slot) in element.iter_mut().take(self.components).enumerate() {
                let value = self.scalar.read(&bytes[component * self.scalar.size()..]);
                *slot = match self.is_normalized && self.scalar != Scalar::F32 {
                    true => (value / self.scalar.unit()).max(-1.0),
                    false => value,
                };
            }
        }
        Ok(element)
    }

    /// All components of all elements, one after another.
    pub fn numbers(&self) -> impl Iterator<Item = f32> {
        let elements = (0..self.count).filter_map(|i| self.element::<4>(i).ok());
        elements.flat_map(|element| element.map(|x| x as f32).into_iter().take(self.components))
    }

    /// The error for an element that is NaN or infinite.
    pub fn not_finite(&self, element: u32) -> Error {
        at(
            invalid(format!("element {element} is not a finite number")),
            self.index,
        )
    }
}

fn at(error: Error, index: usize) -> Error {
    error.at_key(format!("accessors.{index}"))
}

pub fn scalar(component_type: Uint) -> Result<Scalar> {
    Ok(match component_type {
        Uint(5120) => Scalar::I8,
        Uint(5121) => Scalar::U8,
        Uint(5122) => Scalar::I16,
        Uint(5123) => Scalar::U16,
        Uint(5124) => Scalar::I32,
        UNSIGNED_INT => Scalar::U32,
        FLOAT => Scalar::F32,
        Uint(other) => return Err(invalid(format!("{other} is no component type"))),
    })
}

/// The bytes from the first of `count` elements of `size` bytes on, and their stride.
fn elements<'a>(
    container: &'a Container,
    view: Index,
    offset: Uint,
    count: usize,
    size: usize,
) -> Result<(&'a [u8], usize)> {
    let (bytes, stride) = container.view(view)?;
    let stride = if stride == 0 { size } else { stride };
    if stride < size {
        return Err(invalid(format!(
            "elements of {size} bytes have a stride of {stride}"
        )));
    }
    let span = match count {
        0 => 0,
        _ => (count - 1).saturating_mul(stride).saturating_add(size),
    };
    check_length(
        "the accessor's view",
        span.saturating_add(offset.0),
        bytes.len(),
    )?;
    Ok((&bytes[offset.0..], stride))
}

/// The elements that `sparse` replaces, among `count` of `size` bytes.
fn replacements<'a>(
    container: &'a Container,
    sparse: &schema::Sparse,
    count: usize,
    size: usize,
) -> Result<BTreeMap<usize, &'a [u8]>> {
    let list = |list: &schema::SparseList, size| {
        let length = sparse.count.0;
        let (bytes, stride) =
            elements(container, list.buffer_view, list.byte_offset, length, size)?;
        Ok::<_, Error>(bytes.chunks(stride).take(length))
    };
    let index_type = scalar(sparse.indices.component_type)?;
    let indices = list(&sparse.indices, index_type.size())?.map(|bytes| index_type.read(bytes));
    let checked = |(index, value): (f64, _)| match (0.0..count as f64).contains(&index) {
        true => Ok((index as usize, value)),
        false => Err(invalid(format!(
            "sparse index {index} is not among the {count} elements"
        ))),
    };
    indices
        .zip(list(&sparse.values, size)?)
        .map(checked)
        .collect()
}
