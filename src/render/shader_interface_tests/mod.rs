//! The compiler cannot see that Rust and GLSL agree. These tests check it by reflection: they read
//! struct layouts, bindings, inputs and specialization constants back from the compiled SPIR-V.

mod reflection;

use std::collections::BTreeMap;
use std::mem::offset_of;

use ash::vk::{DescriptorType, Format, ShaderStageFlags};
use rspirv::dr::Operand;
use rspirv::spirv::{Decoration, Dim, Op, StorageClass};

use super::lights::device_layout as binning;
use super::loop_limit::watch::LoopWatch;
use super::passes::caster_refit::RefitJob;
use super::pipelines::specialization::*;
use super::pipelines::specular_power::Method;
use super::resources::a_buffer::{ABufferHeader, ADDRESS_BITS, Region};
use super::resources::layouts::{SURFACE_SETS, WORK};
use super::resources::meshes::VertexInput;
use super::resources::poses::SkinningJob;
use super::resources::uniforms::{FrameUniforms, MaterialData};
use super::shadows::alpha_mask::AlphaMask;
use super::shadows::centering::CenteringJob;
use super::shadows::layout::{BvhChild, CASTERS_ROOT, CasterInstance};
use crate::binning::layout::*;
use crate::binning::sources::{LightSource, Prototype};
use crate::binning::{ListHeader, ListKind};
use crate::scene::{MapSlot, VertexColor};
use reflection::{Shader, plain};

/// The names and byte offsets of some fields of a Rust struct.
macro_rules! fields {
    ($type:ty: $($field:ident),*) => {
        vec![$((stringify!($field).to_owned(), offset_of!($type, $field))),*]
    };
}

/// The names and values of some variants of an enum.
macro_rules! variants {
    ($type:ty: $($variant:ident),*) => {
        vec![$((plain(stringify!($variant)), <$type>::$variant as usize)),*]
    };
}

mod tracing;

#[test]
fn uniform_blocks_have_the_same_layout() {
    let shader = Shader::load("surface-surface.frag.TILED_LOOPS");
    assert_eq!(
        shader.members("FrameUniforms"),
        fields!(FrameUniforms: eye_to_clip, eye_to_world, eye_high, eye_low, eye_to_casters,
            ambient, ambient_weight, background,
            diffuse_weight, fog_color, fog_density, fog_end, fog_scale, half_size, heat_map_max,
            black_depth, depth_scale, exposure)
    );
    let shader = Shader::load("surface-surface.vert");
    let texels = [offset_of!(MaterialData, uv_rows), size_of::<MaterialData>()];
    let constants = shader.constants("MATERIAL_").into_iter();
    assert_eq!(
        Vec::from_iter(constants.map(|(_, texels)| 16 * texels)),
        texels
    );
    assert_eq!(
        shader.members("MaterialData"),
        fields!(MaterialData: ambient, opacity, diffuse, alpha_cutoff, specular, shininess,
            emission, reflectivity, secondary_color, transmission, cubic, eta, normal_turn,
            normal_scale, point_size, second_uv_maps, occlusion_strength, metal_reflectivity)
    );
}

#[test]
fn the_jobs_of_compute_passes_have_the_same_layout() {
    assert_eq!(
        Shader::load("skinning-skinning.comp").members("SkinningJob"),
        fields!(SkinningJob: normals, tangents, influences, corners, face_normals,
            influences_per_vertex, vertex_count, joints, targets, target_count)
    );
    assert_eq!(
        Shader::load("skinning-refit_casters.comp").members("RefitJob"),
        fields!(RefitJob: first, count, window, mesh)
    );
    assert_eq!(
        Shader::load("shadows-center_top_level.comp").members("CenteringJob"),
        fields!(CenteringJob: eye_high, caster_count, eye_low, box_count, instances)
    );
}

#[test]
fn the_output_pass_has_the_same_layouts_and_constants() {
    let shader = Shader::load("output-output.frag.A_BUFFER");
    assert_eq!(
        shader.members("Region"),
        fields!(Region: origin, size, first_node, end)
    );
    assert_eq!(
        shader.members("ABuffer")[..4],
        fields!(ABufferHeader: greatest_count, overflowed, unused, count)
    );
    assert_eq!(shader.constants("ADDRESS_BITS")[0].1, ADDRESS_BITS);
    for (field, offset) in
        fields!(OutputConstants: linear_space, tone_map, dither, texel_fetch, floats)
    {
        let (id, _) = shader
            .names()
            .find(|named| named.1 == field.to_uppercase())
            .unwrap();
        assert_eq!(
            shader.decoration(id, None, Decoration::SpecId),
            Some(offset / 4)
        );
    }
}

#[test]
fn the_light_buffer_has_the_same_layout() {
    let shader = Shader::load("surface-surface.frag.TILED_LOOPS");
    assert_eq!(
        shader.members("LightRecord"),
        fields!(LightRecord: position, inverse_range_squared, diffuse, kq, kc, kl, exponent,
            edge_scale, direction, cos_cutoff, specular, w, ambient, list_id)
    );
    assert_eq!(
        shader.members("GroupHeader"),
        fields!(GroupHeader: records, count)
    );
    assert_eq!(
        shader.members("GridHeader"),
        fields!(GridHeader: tiles, columns, tiles_per_pixel, radius_bits)
    );
    assert_eq!(
        shader.members("Tile"),
        fields!(Tile: bins, last_bin, first_depth, bins_per_depth)
    );

    assert_eq!(
        shader.members("ListHeader"),
        fields!(ListHeader: first, shadowed, end, members)
    );

    let texel = size_of::<Texel>();
    let addresses = [
        ("projection", offset_of!(Header, pixel_scale) / texel),
        ("groups", offset_of!(Header, groups) / texel),
        ("grids", offset_of!(Header, grids) / texel),
        ("darklight", HEADER_TEXELS),
        ("records", HEADER_TEXELS + RECORD_TEXELS),
    ];
    assert_eq!(
        shader.constants("AT_"),
        addresses.map(|(name, at)| (name.to_owned(), at))
    );
    assert_eq!(shader.constants("GRIDS_PER_GROUP")[0].1, GRIDS_PER_GROUP);
    assert_eq!(shader.constants("MAX_TREE_STEPS")[0].1, MAX_TREE_STEPS);
}

#[test]
fn the_plain_loop_finds_its_counts_and_its_lights() {
    let count = |group: Group| {
        offset_of!(Header, groups)
            + group as usize * size_of::<GroupHeader>()
            + offset_of!(GroupHeader, count)
    };
    let members = [
        ("light_count", offset_of!(Header, light_count)),
        ("count_with_shadows", count(Group::Shadowed)),
        ("count_without_shadows", count(Group::GlobalGeneral)),
        ("lights", size_of::<Header>() + size_of::<LightRecord>()),
    ];
    let shader = Shader::load("surface-surface.frag.PLAIN_LOOPS");
    assert_eq!(
        shader.members("Lights"),
        members.map(|(name, at)| (name.to_owned(), at))
    );
    // It reaches the equation with nothing of the faster forms on the way.
    let functions: Vec<_> = shader
        .names()
        .filter_map(|(_, name)| Some(name.split_once('(')?.0))
        .collect();
    assert!(functions.contains(&"light_terms") && !functions.contains(&"sample_light"));
}

#[test]
fn the_device_binner_has_the_same_layouts_of_lights() {
    let shader = Shader::load("binning-place.comp");
    assert_eq!(
        shader.members("LightSource"),
        fields!(LightSource: offset, phase, color, prototype)
    );
    let mut members = shader.members("Prototype");
    (members.iter_mut()).for_each(|member| member.1 += size_of::<LightRecord>());
    assert_eq!(
        members,
        fields!(Prototype: position_low, range, orbit_radius, orbit_phase, orbit_speed,
            sphere_offset, sphere_radius, beam_slope, cos_inner)
    );
}

#[test]
fn the_caster_buffer_has_the_same_layout() {
    let shader = Shader::load("surface-surface.frag.TILED_LOOPS");
    assert_eq!(
        shader.members("BvhChild"),
        fields!(BvhChild: low, link, high, skip)
    );
    assert_eq!(
        shader.members("CasterInstance"),
        fields!(CasterInstance: to_mesh, root, mask, alpha_cutoff, number)
    );
    assert_eq!(
        shader.members("AlphaMask"),
        fields!(AlphaMask: width, height, wrap, nearest)
    );
    assert_eq!(shader.constants("CASTERS_ROOT")[0].1, CASTERS_ROOT);
}

#[test]
fn the_compute_passes_have_the_same_layouts() {
    let shader = Shader::load("binning-place.comp");
    assert_eq!(
        shader.members("BinningUniforms"),
        fields!(binning::BinningUniforms: world_to_eye, eye_high, time_fraction, eye_low, time_whole,
            view_sides, scene_sides, scene_sphere, pixel_scale, pixel_offset, size, perspective,
            entry_cost, grid_count, slot_count, workgroups, depth_bits, table_prototypes, lights, cones,
            volumes, rectangles, offsets,
            span_totals, digit_counts, digit_totals, tile_ranges, keys, slots, tiles, bins, entries, least_tile_size, grids, runs)
    );
    assert_eq!(
        shader.members("GridInput"),
        fields!(binning::GridInput: first_slot, first_light, records, stride, header, capacity, unused)
    );
    assert_eq!(
        shader.members("GridState"),
        fields!(binning::GridState: entry_counts, overflowed, nearest, farthest, radius, tile_shift,
            columns, tile_count, in_view, longest)
    );
    assert_eq!(
        shader.members("Run"),
        fields!(binning::Run: first_workgroup, first_source, count, records, stride, grid, writes_all, unused)
    );
    let sort = Shader::load("binning-radix_sort.comp");
    assert_eq!(
        sort.members("Digit"),
        fields!(binning::Digit: shift, keys_from, slots_from, keys_to, slots_to)
    );
    for (shader, name, value) in [
        (&shader, "WORKGROUP", binning::WORKGROUP),
        (&shader, "MAX_GRIDS", binning::MAX_GRIDS),
        (&shader, "TILE_SIZES", binning::TILE_SIZES),
        (&shader, "TILE_BITS", binning::TILE_BITS),
        (
            &shader,
            "LIGHTS_PER_INVOCATION",
            binning::LIGHTS_PER_INVOCATION,
        ),
        (&shader, "MAX_WORKGROUPS", binning::MAX_WORKGROUPS),
        (&shader, "MAX_RUNS", binning::MAX_RUNS),
        (&sort, "DIGITS", binning::DIGITS),
    ] {
        assert_eq!(shader.constants(name)[0].1, value, "{name}");
    }
}

#[test]
fn every_descriptor_is_in_its_set_layout() {
    let shaders = [
        ("surface-surface.vert", ShaderStageFlags::VERTEX),
        (
            "surface-surface.vert.TILED_LOOPS.WATCH_LOOPS",
            ShaderStageFlags::VERTEX,
        ),
        ("depth-depth_prepass.vert", ShaderStageFlags::VERTEX),
        (
            "surface-surface.frag.TILED_LOOPS",
            ShaderStageFlags::FRAGMENT,
        ),
        (
            "surface-surface.frag.QUAD_LOOPS.WATCH_LOOPS",
            ShaderStageFlags::FRAGMENT,
        ),
        (
            "surface-surface.frag.PLAIN_LOOPS.A_BUFFER",
            ShaderStageFlags::FRAGMENT,
        ),
        (
            "surface-surface.frag.TILED_LOOPS.COUNT_WORK",
            ShaderStageFlags::FRAGMENT,
        ),
        ("depth-cutout.frag", ShaderStageFlags::FRAGMENT),
        ("depth-surface_id.frag", ShaderStageFlags::FRAGMENT),
        ("sky-sky.vert", ShaderStageFlags::VERTEX),
        ("sky-sky.frag", ShaderStageFlags::FRAGMENT),
        ("output-legend.frag", ShaderStageFlags::FRAGMENT),
        ("output-output.frag.A_BUFFER", ShaderStageFlags::FRAGMENT),
    ];
    let mut sets = SURFACE_SETS.map(<[_]>::to_vec);
    sets[0].push(WORK);
    sets[0].extend(LoopWatch::BINDINGS);
    let mut stages_of = BTreeMap::<_, ShaderStageFlags>::new();
    for (name, stage) in shaders {
        let shader = Shader::load(name);
        let code = shader
            .0
            .functions
            .iter()
            .flat_map(|function| function.all_inst_iter());
        let operands: Vec<_> = code.flat_map(|instruction| &instruction.operands).collect();
        for (id, class, definition) in shader.variables() {
            let Some(binding) = shader.decoration(id, None, Decoration::Binding) else {
                continue;
            };
            let set = shader
                .decoration(id, None, Decoration::DescriptorSet)
                .unwrap();
            if name.starts_with("output-output") && set == 1 {
                continue;
            }
            let needed = match (class, definition.class.opcode) {
                (StorageClass::Uniform, _) => DescriptorType::UNIFORM_BUFFER,
                (StorageClass::StorageBuffer, _) => DescriptorType::STORAGE_BUFFER,
                (_, Op::TypeSampledImage) => DescriptorType::COMBINED_IMAGE_SAMPLER,
                _ if definition.operands[1] == Operand::Dim(Dim::DimBuffer) => {
                    DescriptorType::STORAGE_TEXEL_BUFFER
                }
                _ => panic!("{name} has an unknown descriptor at {set}, {binding}"),
            };
            assert_eq!(sets[set][binding].0, needed, "{name}: {set}, {binding}");
            if operands.contains(&&Operand::IdRef(id)) {
                *stages_of.entry((set, binding)).or_default() |= stage;
            }
        }
    }
    for (set, bindings) in sets.iter().enumerate() {
        for (binding, (_, stages)) in bindings.iter().enumerate() {
            assert!(
                stages.contains(stages_of[&(set, binding)]),
                "{set}, {binding}"
            );
        }
    }
}

#[test]
fn vertex_inputs_have_the_same_sizes() {
    let shader = Shader::load("surface-surface.vert.TILED_LOOPS");
    let mut in_shader = BTreeMap::new();
    for (id, class, definition) in shader.variables() {
        let location = shader.decoration(id, None, Decoration::Location);
        if let (StorageClass::Input, Some(location)) = (class, location) {
            // Each column of a matrix has a location of its own.
            let components = shader.components(definition.result_id.unwrap());
            let columns = location..location + components.div_ceil(4);
            in_shader.extend(columns.map(|column| (column, components.min(4))));
        }
    }
    let components = |format| match format {
        Format::R32_SFLOAT => 1,
        Format::R32G32_SFLOAT => 2,
        Format::R32G32B32_SFLOAT => 3,
        Format::R32G32B32A32_SFLOAT => 4,
        other => panic!("{other:?}"),
    };
    let attributes = VertexInput::all().attributes.into_iter();
    let in_rust = attributes.map(|input| (input.location as usize, components(input.format)));
    assert_eq!(in_shader, in_rust.collect());
}

#[test]
fn specialization_constants_have_the_same_ids() {
    // Each field is given its own id as its value, and the debug text then pairs them up.
    let ids: Vec<u32> = (0..size_of::<Specialization>() as u32 / 4).collect();
    let numbered: Specialization = bytemuck::pod_read_unaligned(bytemuck::cast_slice(&ids));
    let text = format!("{numbered:#?}");
    let field = |line: &str| {
        let (name, id) = line.trim().strip_suffix(',')?.split_once(": ")?;
        Some((plain(name), id.parse().ok()?))
    };
    let group = |group: Group| {
        (
            plain(&format!("{group:?}")),
            numbered.lights.terms[group as usize] as usize,
        )
    };
    let in_rust: BTreeMap<_, _> = text
        .lines()
        .filter_map(field)
        .chain(Group::ALL.map(group))
        .collect();

    let shader = Shader::load("surface-surface.frag.TILED_LOOPS");
    let constant = |(id, name)| {
        Some((
            plain(name),
            shader.decoration(id, None, Decoration::SpecId)?,
        ))
    };
    assert_eq!(in_rust, shader.names().filter_map(constant).collect());
}

#[test]
fn enumerations_have_the_same_values() {
    let shader = Shader::load("surface-surface.frag.TILED_LOOPS");
    let outputs =
        variants!(Output: Ambient, Diffuse, Specular, Normals, Shaded, Heat, Count, Depth);
    assert_eq!(shader.constants("SHOW_")[1..], outputs);
    assert_eq!(
        shader.constants("FLIP_"),
        variants!(NormalFlip: Never, BackFaces, Always)
    );
    assert_eq!(
        shader.constants("ALPHA_"),
        variants!(AlphaMode: Opaque, Cutout, Blend, SolidPart)
    );
    assert_eq!(
        shader.constants("MAP_"),
        MapSlot::ALL.map(|slot| (plain(&format!("{slot:?}")), slot as usize))
    );
    assert_eq!(
        shader.constants("SPECULAR_POWER_")[1..],
        variants!(Method: Pow, Cubic, Squared)
    );
    assert_eq!(
        shader.constants("VERTEX_COLOR_"),
        variants!(VertexColor: None, Ambient, Diffuse, AmbientAndDiffuse, Specular, Emission, Multiply)
    );
    assert_eq!(
        shader.constants("LIGHT_LIST_"),
        variants!(ListKind: None, Short, Long)
    );
    let groups = Group::ALL.map(|group| (plain(&format!("{group:?}")), group as usize));
    assert_eq!(shader.constants("GROUP_"), groups);
    let terms = Terms::all()
        .iter_names()
        .map(|(name, term)| (plain(name), term.bits() as usize));
    assert_eq!(shader.constants("TERM_"), terms.collect::<Vec<_>>());
}
