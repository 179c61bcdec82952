//! A thin layer over Vulkan that holds farol's `unsafe` code. It knows nothing about scenes.
//!
//! # What this layer guarantees
//!
//! **Lifetimes.** Every object keeps alive the objects that it was made from. A [`DescriptorSet`]
//! keeps its resources alive, and [`Commands`] keeps everything that it recorded until its fence
//! has been waited for. Any object can therefore be dropped at any time.
//!
//! **The host never races with the device.** Mapping a buffer or rewriting a descriptor set that a
//! pending submission uses is a panic, and so is submitting while such a buffer is mapped. See
//! `tracker`.
//!
//! **Arguments are checked before they reach the driver:** the recording state, usage flags, the
//! ranges of copies, draws and descriptors, push constant sizes, and whether the pipeline, the
//! descriptor sets and the attachments of a draw fit together. A mistake in the calling code is a
//! panic, as an index out of bounds is. A request that exceeds the device's limits is an `Error`.
//!
//! **Shaders stay inside their buffers.** The host cannot check the values in an index buffer or
//! the addresses that a shader computes, so the device is opened with `robustBufferAccess`, and with
//! `robustImageAccess` where it exists. An access out of bounds then touches no other resource.
//!
//! # What is left to the caller
//!
//! **Valid SPIR-V.** It cannot be checked cheaply, so [`Spirv::new`] is `unsafe`. The safe way to get
//! a module is [`Spirv::built_in`], which gives the shader compiler's output.
//!
//! **Declaring each use of a resource,** with [`Commands::uses`]. Barriers and image layouts follow
//! from the declarations, but nothing checks that those are complete, and the functions that depend
//! on them are not marked `unsafe`. This is a deliberate gap. Vulkan calls a missing barrier or a
//! wrong layout undefined behaviour, but the race is between two commands on the device. The host
//! sees device memory only as plain bytes, and only after a fence, so such a mistake gives a wrong
//! picture or a lost device rather than a broken Rust value. Every test runs with synchronization
//! validation to catch these mistakes.
//!
//! **The input of an acceleration structure.** Its indices must be in range, and its instances must refer
//! to structures that it was created above. Robust access does not cover them.
//!
//! Vulkan's enumerations and flags are assumed to hold the named constants of core Vulkan.

mod acceleration;
mod access;
mod buffer;
mod commands;
mod descriptor;
mod device;
mod error;
mod format;
mod handle;
#[cfg(feature = "cli")]
pub(crate) mod heap;
mod image;
mod memory;
mod pipeline;
mod present;
mod shader;
mod spirv;
#[cfg(test)]
mod tests;
mod tracker;
mod util;

pub(crate) use self::spirv::module::{ShaderOverrides, Spirv};
pub(crate) use acceleration::{AccelerationStructure, BUILD_INPUT_USAGE, Geometry};
pub(crate) use access::Access;
pub(crate) use buffer::{Buffer, BufferView};
pub(crate) use commands::draw::Attachment;
pub(crate) use commands::readback::Readback;
pub(crate) use commands::recording::Commands;
pub(crate) use commands::semaphore::Semaphore;
pub(crate) use descriptor::{Descriptor, DescriptorSet, SetLayout};
pub(crate) use device::adapter::{Adapter, Capabilities, list_adapters};
pub(crate) use device::logical::{Device, DeviceOptions};
pub(crate) use device::renderdoc::RenderDoc;
pub(crate) use device::validation::check_teardown;
pub(crate) use device::window_system::Window;
pub(crate) use gpu_allocator::MemoryLocation;
pub(crate) use image::{Image, ImageDesc, ImageView, Sampler};
pub(crate) use pipeline::{Pipeline, PipelineDesc, PipelineLayout};
pub(crate) use present::surface::Surface;
pub(crate) use present::swapchain::Swapchain;
pub(crate) use shader::Shader;
