//! SPIR-V reflection: finds the descriptors, push constants and inputs that a shader uses.
//!
//! A SPIR-V module is a header of five words and then a list of instructions. The first word of an
//! instruction holds its length and its opcode. The numbers below are from the SPIR-V specification.

use std::collections::{BTreeSet, HashMap};

use ash::vk::{self, DescriptorType, ImageViewType};

pub(super) const HEADER_WORDS: usize = 5;

const OP_ENTRY_POINT: u32 = 15;
const OP_EXECUTION_MODE: u32 = 16;
const OP_TYPE_IMAGE: u32 = 25;
const OP_TYPE_SAMPLED_IMAGE: u32 = 27;
const OP_TYPE_STRUCT: u32 = 30;
const OP_TYPE_POINTER: u32 = 32;
const OP_FUNCTION_CALL: u32 = 57;
const OP_VARIABLE: u32 = 59;
const OP_IMAGE_TEXEL_POINTER: u32 = 60;
const OP_LOAD: u32 = 61;
const OP_STORE: u32 = 62;
const OP_ACCESS_CHAIN: u32 = 65;
const OP_ARRAY_LENGTH: u32 = 68;
const OP_DECORATE: u32 = 71;

const MODE_LOCAL_SIZE: u32 = 17;

const DECORATION_LOCATION: u32 = 30;
const DECORATION_BINDING: u32 = 33;
const DECORATION_DESCRIPTOR_SET: u32 = 34;

const STORAGE_CLASS_INPUT: u32 = 1;
const STORAGE_CLASS_UNIFORM: u32 = 2;
const STORAGE_CLASS_PUSH_CONSTANT: u32 = 9;

const DIM_2D: u32 = 1;
const DIM_CUBE: u32 = 3;
const DIM_BUFFER: u32 = 5;

/// What a shader needs from its pipeline. Variables that are declared but never used are left out,
/// because Vulkan asks nothing of them.
#[derive(Debug, Default)]
pub(super) struct Interface {
    pub stage: vk::ShaderStageFlags,
    pub descriptors: Vec<DescriptorUse>,
    pub uses_push_constants: bool,
    /// The first location of each input variable.
    pub input_locations: Vec<u32>,
    /// A compute shader's `local_size`.
    pub workgroup_size: [u32; 3],
}

/// The type of an image view, and whether its image is multisampled.
pub(super) type TextureType = (ImageViewType, bool);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct DescriptorUse {
    pub set: u32,
    pub binding: u32,
    /// `None` for a kind of descriptor that this layer cannot bind, such as an array.
    pub descriptor_type: Option<DescriptorType>,
    /// For a texture, the type of image view that the shader samples.
    pub view_type: Option<TextureType>,
}

impl Interface {
    pub(super) fn of(module: &[u32]) -> Self {
        let mut interface = Self::default();
        let mut definitions = HashMap::new();
        let mut decorations = HashMap::new();
        let mut variables = HashMap::new();
        let mut used = BTreeSet::new();
        for (opcode, operands) in instructions(module) {
            match (opcode, operands) {
                (OP_ENTRY_POINT, &[model, ..]) => interface.stage = stage(model),
                (OP_EXECUTION_MODE, &[_, MODE_LOCAL_SIZE, x, y, z]) => {
                    interface.workgroup_size = [x, y, z];
                }
                (OP_DECORATE, &[id, decoration, value]) => {
                    decorations.insert((id, decoration), value);
                }
                (OP_TYPE_IMAGE..=OP_TYPE_POINTER, [id, rest @ ..]) => {
                    definitions.insert(*id, (opcode, rest));
                }
                (OP_VARIABLE, &[pointer_type, id, storage_class, ..]) => {
                    variables.insert(id, (pointer_type, storage_class));
                }
                (OP_STORE, &[pointer, ..])
                | (
                    OP_LOAD | OP_ACCESS_CHAIN | OP_ARRAY_LENGTH | OP_IMAGE_TEXEL_POINTER,
                    &[_, _, pointer, ..],
                ) => _ = used.insert(pointer),
                (OP_FUNCTION_CALL, [_, _, _, arguments @ ..]) => used.extend(arguments),
                _ => {}
            }
        }

        for id in used {
            let Some(&(pointer_type, storage_class)) = variables.get(&id) else {
                continue;
            };
            let decoration = |decoration| decorations.get(&(id, decoration)).copied();
            interface.uses_push_constants |= storage_class == STORAGE_CLASS_PUSH_CONSTANT;
            if storage_class == STORAGE_CLASS_INPUT {
                (interface.input_locations).extend(decoration(DECORATION_LOCATION));
            }
            if let Some(binding) = decoration(DECORATION_BINDING) {
                let found = descriptor(&definitions, pointer_type, storage_class);
                interface.descriptors.push(DescriptorUse {
                    set: decoration(DECORATION_DESCRIPTOR_SET).unwrap_or(0),
                    binding,
                    descriptor_type: found.map(|(descriptor_type, _)| descriptor_type),
                    view_type: found.and_then(|(_, view_type)| view_type),
                });
            }
        }
        interface
    }
}

/// Yields the opcode and the operands of each instruction.
pub(super) fn instructions(module: &[u32]) -> impl Iterator<Item = (u32, &[u32])> {
    let mut rest = module.get(HEADER_WORDS..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (length, opcode) = rest.first().map(|word| (word >> 16, word & 0xffff))?;
        let instruction = rest.split_off(..length as usize)?;
        Some((opcode, instruction.get(1..)?))
    })
}

fn stage(execution_model: u32) -> vk::ShaderStageFlags {
    match execution_model {
        0 => vk::ShaderStageFlags::VERTEX,
        4 => vk::ShaderStageFlags::FRAGMENT,
        5 => vk::ShaderStageFlags::COMPUTE,
        _ => vk::ShaderStageFlags::empty(),
    }
}

/// Follows a variable's type to the kind of descriptor that it needs.
fn descriptor(
    definitions: &HashMap<u32, (u32, &[u32])>,
    type_id: u32,
    storage_class: u32,
) -> Option<(DescriptorType, Option<TextureType>)> {
    match *definitions.get(&type_id)? {
        (OP_TYPE_POINTER, &[_, pointee]) => descriptor(definitions, pointee, storage_class),
        (OP_TYPE_STRUCT, _) if storage_class == STORAGE_CLASS_UNIFORM => {
            Some((DescriptorType::UNIFORM_BUFFER, None))
        }
        (OP_TYPE_STRUCT, _) => Some((DescriptorType::STORAGE_BUFFER, None)),
        // An image's operands are: texel type, dimensions, depth, arrayed, multisampled, sampled.
        (OP_TYPE_IMAGE, &[_, DIM_BUFFER, _, _, _, 2, ..]) => {
            Some((DescriptorType::STORAGE_TEXEL_BUFFER, None))
        }
        (OP_TYPE_SAMPLED_IMAGE, &[image]) => {
            let view_type = match *definitions.get(&image)?.1 {
                [_, DIM_2D, _, 0, samples, ..] => (ImageViewType::TYPE_2D, samples == 1),
                [_, DIM_2D, _, 1, 0, ..] => (ImageViewType::TYPE_2D_ARRAY, false),
                [_, DIM_CUBE, _, 0, 0, ..] => (ImageViewType::CUBE, false),
                _ => return None,
            };
            Some((DescriptorType::COMBINED_IMAGE_SAMPLER, Some(view_type)))
        }
        _ => None,
    }
}
