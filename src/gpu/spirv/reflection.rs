//! SPIR-V reflection: finds the descriptors, push constants and inputs that a shader uses.
//!
//! A SPIR-V module is a header of five words and then a list of instructions. The first word of an
//! instruction holds its length and its opcode.

use std::collections::{BTreeSet, HashMap};

use ash::vk::{self, DescriptorType, ImageViewType};
use spirv::{Decoration, Dim, ExecutionMode, ExecutionModel, Op, StorageClass};

pub(in crate::gpu) const HEADER_WORDS: usize = 5;

/// The word of the header that is one more than any ID.
pub(super) const BOUND: usize = 3;

/// Appends an instruction to a module.
pub(super) fn emit(out: &mut Vec<u32>, opcode: Op, operands: &[u32]) {
    out.push((operands.len() as u32 + 1) << 16 | opcode as u32);
    out.extend(operands);
}

/// What a shader needs from its pipeline. Variables that are declared but never used are left out,
/// because Vulkan asks nothing of them.
#[derive(Debug, Default)]
pub(in crate::gpu) struct Interface {
    pub stage: vk::ShaderStageFlags,
    pub descriptors: Vec<DescriptorUse>,
    pub uses_push_constants: bool,
    /// The first location of each input variable.
    pub input_locations: Vec<u32>,
    /// A compute shader's `local_size`.
    pub workgroup_size: [u32; 3],
}

/// The type of an image view, and whether its image is multisampled.
pub(in crate::gpu) type TextureType = (ImageViewType, bool);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::gpu) struct DescriptorUse {
    pub set: u32,
    pub binding: u32,
    /// `None` for a kind of descriptor that this layer cannot bind, such as an array.
    pub descriptor_type: Option<DescriptorType>,
    /// For a texture, the type of image view that the shader samples.
    pub view_type: Option<TextureType>,
}

impl Interface {
    pub(in crate::gpu) fn of(module: &[u32]) -> Self {
        let mut interface = Self::default();
        let mut definitions = HashMap::new();
        let mut decorations = HashMap::new();
        let mut variables = HashMap::new();
        let mut used = BTreeSet::new();
        for (opcode, operands) in instructions(module) {
            match (opcode, operands) {
                (Op::EntryPoint, &[model, ..]) => interface.stage = stage(model),
                (Op::ExecutionMode, &[_, mode, x, y, z])
                    if mode == ExecutionMode::LocalSize as u32 =>
                {
                    interface.workgroup_size = [x, y, z];
                }
                (Op::Decorate, &[id, decoration, value]) => {
                    decorations.insert((id, decoration), value);
                }
                (_, [id, rest @ ..]) if opcode.is_type() => {
                    definitions.insert(*id, (opcode, rest));
                }
                (Op::Variable, &[pointer_type, id, storage_class, ..]) => {
                    variables.insert(id, (pointer_type, StorageClass::from_u32(storage_class)));
                }
                (Op::Store, &[pointer, ..])
                | (
                    Op::Load | Op::AccessChain | Op::ArrayLength | Op::ImageTexelPointer,
                    &[_, _, pointer, ..],
                ) => _ = used.insert(pointer),
                (Op::FunctionCall, [_, _, _, arguments @ ..]) => used.extend(arguments),
                _ => {}
            }
        }

        for id in used {
            let Some(&(pointer_type, Some(storage_class))) = variables.get(&id) else {
                continue;
            };
            let decoration = |which: Decoration| decorations.get(&(id, which as u32)).copied();
            interface.uses_push_constants |= storage_class == StorageClass::PushConstant;
            if storage_class == StorageClass::Input {
                (interface.input_locations).extend(decoration(Decoration::Location));
            }
            if let Some(binding) = decoration(Decoration::Binding) {
                let found = descriptor(&definitions, pointer_type, storage_class);
                interface.descriptors.push(DescriptorUse {
                    set: decoration(Decoration::DescriptorSet).unwrap_or(0),
                    binding,
                    descriptor_type: found.map(|(descriptor_type, _)| descriptor_type),
                    view_type: found.and_then(|(_, view_type)| view_type),
                });
            }
        }
        interface
    }
}

/// Yields the opcode and the operands of each instruction. An unknown opcode becomes `Nop`.
pub(in crate::gpu) fn instructions(module: &[u32]) -> impl Iterator<Item = (Op, &[u32])> {
    let mut rest = module.get(HEADER_WORDS..).unwrap_or_default();
    std::iter::from_fn(move || {
        let (length, opcode) = rest.first().map(|word| (word >> 16, word & 0xffff))?;
        let instruction = rest.split_off(..length as usize)?;
        Some((
            Op::from_u32(opcode).unwrap_or(Op::Nop),
            instruction.get(1..)?,
        ))
    })
}

fn stage(execution_model: u32) -> vk::ShaderStageFlags {
    match ExecutionModel::from_u32(execution_model) {
        Some(ExecutionModel::Vertex) => vk::ShaderStageFlags::VERTEX,
        Some(ExecutionModel::Fragment) => vk::ShaderStageFlags::FRAGMENT,
        Some(ExecutionModel::GLCompute) => vk::ShaderStageFlags::COMPUTE,
        _ => vk::ShaderStageFlags::empty(),
    }
}

/// Follows a variable's type to the kind of descriptor that it needs.
fn descriptor(
    definitions: &HashMap<u32, (Op, &[u32])>,
    type_id: u32,
    storage_class: StorageClass,
) -> Option<(DescriptorType, Option<TextureType>)> {
    match *definitions.get(&type_id)? {
        (Op::TypePointer, &[_, pointee]) => descriptor(definitions, pointee, storage_class),
        (Op::TypeStruct, _) if storage_class == StorageClass::Uniform => {
            Some((DescriptorType::UNIFORM_BUFFER, None))
        }
        (Op::TypeAccelerationStructureKHR, _) => {
            Some((DescriptorType::ACCELERATION_STRUCTURE_KHR, None))
        }
        (Op::TypeStruct, _) => Some((DescriptorType::STORAGE_BUFFER, None)),
        // An image's operands are: texel type, dimensions, depth, arrayed, multisampled, sampled.
        (Op::TypeImage, &[_, dim, _, _, _, 2, ..]) if dim == Dim::DimBuffer as u32 => {
            Some((DescriptorType::STORAGE_TEXEL_BUFFER, None))
        }
        (Op::TypeSampledImage, &[image]) => {
            let [_, dim, _, arrayed, multisampled, ..] = *definitions.get(&image)?.1 else {
                return None;
            };
            let view_type = match (Dim::from_u32(dim)?, arrayed, multisampled) {
                (Dim::Dim2D, 0, _) => (ImageViewType::TYPE_2D, multisampled == 1),
                (Dim::Dim2D, 1, 0) => (ImageViewType::TYPE_2D_ARRAY, false),
                (Dim::DimCube, 0, 0) => (ImageViewType::CUBE, false),
                _ => return None,
            };
            Some((DescriptorType::COMBINED_IMAGE_SAMPLER, Some(view_type)))
        }
        _ => None,
    }
}
