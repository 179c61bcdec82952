//! Thin owners of Vulkan 1.3 objects. They hold farol's `unsafe`, and know nothing of scenes.
//!
//! **Lifetimes are handled here.** An object keeps alive what it was made from, a
//! [`DescriptorSet`] what is written in it, and [`Commands`] what it recorded, until its fence has
//! been waited for. So anything may be dropped at any time, with no wait for an idle device.
//!
//! **Order is not.** Barriers, layouts, and leaving a buffer or a set alone while the device reads
//! it are the caller's work, as in plain Vulkan. The validation layer checks them in every test.

mod adapter;
mod barrier;
mod buffer;
mod commands;
mod descriptor;
mod device;
mod draw;
mod image;
mod instance;
mod memory;
mod owned;
mod pipeline;
mod pipeline_cache;
mod renderdoc;
mod result;
mod surface;
mod swapchain;
#[cfg(test)]
mod tests;
mod timer;
mod transfer;
mod validation;

pub(crate) use adapter::{Adapter, Capabilities, list_adapters};
pub(crate) use barrier::Access;
pub(crate) use buffer::{Buffer, BufferView};
pub(crate) use commands::{Commands, Semaphore};
pub(crate) use descriptor::{Descriptor, DescriptorSet, SetLayout};
pub(crate) use device::{Device, DeviceOptions};
pub(crate) use draw::Attachment;
pub(crate) use gpu_allocator::MemoryLocation;
pub(crate) use image::{Image, ImageDesc, ImageView, Sampler};
pub(crate) use pipeline::{Pipeline, PipelineDesc, PipelineLayout, Shader};
pub(crate) use renderdoc::RenderDoc;
pub(crate) use surface::{Surface, Window};
pub(crate) use swapchain::Swapchain;
pub(crate) use validation::check_teardown;
