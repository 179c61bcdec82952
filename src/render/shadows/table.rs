//! What the shaders know of the maps: `ShadowTable` in `shaders/shadow.glsl`, by the std430 rules.

use bytemuck::{Pod, Zeroable};
use glam::{DAffine3, DMat4, Vec4};

use super::fit::MOST_MAPS;
use super::plan::ShadowedLight;

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
struct MapEntry {
    /// The rows for x, y, w and z. The search for a point's map reads only the first three.
    rows: [Vec4; 4],
    texel: f32,
    rounding: f32,
    layer: f32,
    unused: f32,
}

#[repr(C)]
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
pub struct LightEntry {
    map_count: u32,
    side: f32,
    unused: [u32; 2],
    maps: [MapEntry; MOST_MAPS],
}

impl LightEntry {
    /// The maps stay in the world while the eye moves, so this is made again for each frame.
    pub(super) fn new(light: &ShadowedLight, side: u32, eye_to_world: &DAffine3) -> Self {
        let mut entry = Self {
            map_count: light.fit.maps.len() as u32,
            side: side as f32,
            ..Self::zeroed()
        };
        for (place, (map, layer, _)) in entry.maps.iter_mut().zip(light.maps()) {
            let from_eye = map.projection * DMat4::from(*eye_to_world);
            *place = MapEntry {
                rows: [0, 1, 3, 2].map(|row| from_eye.row(row).as_vec4()),
                texel: map.texel as f32,
                rounding: map.rounding as f32,
                layer: layer as f32,
                unused: 0.0,
            };
        }
        entry
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_shader_has_room_for_as_many_maps() {
        let shader = include_str!("../../../shaders/shadow.glsl");
        assert!(shader.contains(&format!("ShadowMap maps[{MOST_MAPS}];")));
    }
}
