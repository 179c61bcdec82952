//! Light lists, also called light linking: an object may name the only lights that reach it.
//! `shaders/lights/lists.glsl` reads them.
//!
//! An instance carries the index of its list, so objects with different lists still share one draw.
//! The list buffer changes only with the scene, and its addresses count 32-bit words.
//!
//! | Part | Holds |
//! |---|---|
//! | headers | A [`ListHeader`] for each list |
//! | indices | For each list, the lights that the shader loops over, by their index in their group |
//! | bit sets | For each long list, a bit for each `list_id` |

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};

use super::layout::Texel;
use crate::scene::Scene;

/// A list of up to this many lights is looped over. That costs less than finding a tile's lights.
const SHORT: usize = 16;

/// How a shader finds the lights of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ListKind {
    /// The object has no list, and all lights reach it.
    None,
    /// By a loop over its list.
    Short,
    /// Through the tiles and a bit set, and by a loop over those lights that cannot be culled.
    Long,
}

/// The distinct light lists of a scene.
#[derive(Debug, Default)]
pub struct LightLists {
    /// For each list, the indices in the scene of its lights that are on.
    pub lists: Vec<Vec<usize>>,
    of_object: Vec<Option<u32>>,
}

impl LightLists {
    pub fn new(scene: &Scene) -> Self {
        let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
        if scene.objects.iter().any(|object| object.lights.is_some()) {
            for (index, light) in scene.lights.iter().enumerate() {
                if let (true, Some(name)) = (light.enabled, &light.name) {
                    by_name.entry(name).or_default().push(index);
                }
            }
        }
        let mut lists = Vec::new();
        let mut add = |names: &&[String]| {
            let named = names.iter().filter_map(|name| by_name.get(name.as_str()));
            let mut lights: Vec<usize> = named.flatten().copied().collect();
            lights.sort_unstable();
            lights.dedup();
            lists.push(lights);
            lists.len() as u32 - 1
        };
        let mut known = HashMap::new();
        let of_object = (scene.objects.iter())
            .map(|object| {
                Some(
                    *known
                        .entry(object.lights.as_deref()?)
                        .or_insert_with_key(&mut add),
                )
            })
            .collect();
        Self { lists, of_object }
    }

    /// The kind and the index of an object's list.
    pub fn of(&self, object: usize) -> (ListKind, u32) {
        match self.of_object[object] {
            None => (ListKind::None, 0),
            Some(list) if is_long(&self.lists[list as usize]) => (ListKind::Long, list),
            Some(list) => (ListKind::Short, list),
        }
    }
}

pub(super) fn is_long(list: &[usize]) -> bool {
    list.len() > SHORT
}

/// Where the parts of one list are.
#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct ListHeader {
    /// The indices into the listed group begin at `first`, and those into the shadowed group at
    /// `shadowed`.
    pub first: u32,
    pub shadowed: u32,
    pub end: u32,
    /// The bit set.
    pub members: u32,
}

/// How a list refers to one of its lights.
#[derive(Clone, Copy)]
pub(super) enum Member {
    Listed(u32),
    Shadowed(u32),
    /// It is found through the tiles, and has this `list_id`.
    Tiled(u32),
}

/// The contents of the list buffer.
#[derive(Debug, Default)]
pub(super) struct ListBuffer {
    pub texels: Vec<Texel>,
    /// The most indices of each sort in one list.
    pub longest_unshadowed: usize,
    pub longest_shadowed: usize,
}

impl ListBuffer {
    /// Every `list_id` is less than `ids`.
    pub fn new(lists: &[Vec<Member>], ids: u32) -> Self {
        let mut buffer = Self::default();
        let mut words = vec![0_u32; 4 * lists.len()];
        for (index, members) in lists.iter().enumerate() {
            let (mut listed, mut shadowed, mut bits) = (Vec::new(), Vec::new(), Vec::new());
            if members.len() > SHORT {
                bits.resize(ids.div_ceil(32) as usize, 0);
            }
            for member in members {
                match *member {
                    Member::Listed(light) => listed.push(light),
                    Member::Shadowed(light) => shadowed.push(light),
                    Member::Tiled(id) => bits[id as usize / 32] |= 1 << (id % 32),
                }
            }
            buffer.longest_unshadowed = buffer.longest_unshadowed.max(listed.len());
            buffer.longest_shadowed = buffer.longest_shadowed.max(shadowed.len());
            let mut append = |part: &[u32]| {
                words.extend(part);
                (words.len() - part.len()) as u32
            };
            let (first, shadowed, members) = (append(&listed), append(&shadowed), append(&bits));
            let header = ListHeader {
                first,
                shadowed,
                end: members,
                members,
            };
            words[4 * index..][..4].copy_from_slice(&bytemuck::cast::<_, Texel>(header));
        }
        // A quad may read up to three words past the end of a list.
        words.resize((words.len() + 4).next_multiple_of(4), 0);
        buffer.texels = words.as_chunks().0.to_vec();
        buffer
    }
}
