//! The pipeline barriers of a frame.
//!
//! A device may overlap or reorder commands unless a barrier forbids it. Each barrier names the use
//! of a resource that must finish first, and the use that must wait for it. The validation layer
//! misses some hazards, so these are written as a GPU needs them, whatever the layer says.

use crate::gpu::{Access, Commands};
use crate::render::targets::{Target, Targets};

/// The shadow casters' buffer is shared by all frames, so copying into it must wait for the previous
/// frame's shaders, and for that frame's own copy.
pub fn before_uploads(commands: &mut Commands) {
    let earlier = Access::SHADER_READ
        .or(Access::TRANSFER_WRITE)
        .or(Access::COMPUTE_WRITE);
    commands.memory_barrier(earlier, Access::TRANSFER_WRITE);
}

/// Makes what was copied visible to everything that draws.
pub fn after_uploads(commands: &mut Commands) {
    let readers = Access::SHADER_READ.or(Access::VERTEX_INPUT);
    commands.memory_barrier(Access::TRANSFER_WRITE, readers);
}

/// The posed vertices and the shadow casters are shared by all frames, so writing them must wait for
/// the previous frame's reads and writes. The poses may also just have been copied to the device.
pub fn before_skinning(commands: &mut Commands) {
    let readers = Access::SHADER_READ.or(Access::VERTEX_INPUT);
    let writers = Access::COMPUTE_WRITE.or(Access::TRANSFER_WRITE);
    commands.memory_barrier(
        readers.or(writers),
        Access::COMPUTE_WRITE.or(Access::COMPUTE_READ),
    );
}

/// Lets a dispatch read and overwrite what the ones before it wrote.
pub fn between_dispatches(commands: &mut Commands) {
    commands.memory_barrier(
        Access::COMPUTE_WRITE,
        Access::COMPUTE_WRITE.or(Access::COMPUTE_READ),
    );
}

/// Makes the posed vertices and the refitted shadow casters visible to everything that draws.
pub fn after_skinning(commands: &mut Commands) {
    commands.memory_barrier(
        Access::COMPUTE_WRITE,
        Access::SHADER_READ.or(Access::VERTEX_INPUT),
    );
}

/// Makes a flag that a shader has set visible to the CPU, once the frame's fence has signalled.
pub fn before_reading_loop_watch(commands: &mut Commands) {
    commands.memory_barrier(Access::SHADER_WRITE, Access::HOST_READ);
}

/// Makes the render targets ready to be drawn into.
///
/// The previous frame used the same images and may still be running, so each barrier waits for that
/// frame's last use. The old contents are discarded, which spares the device a layout conversion.
pub fn before_frame(commands: &mut Commands, targets: &Targets) {
    let (color, depth) = (Access::COLOR_ATTACHMENT, Access::DEPTH_ATTACHMENT);
    let mut reuse = |target: &Target, last_use: Access, next_use: Access| {
        commands.image_barrier(&target.image, last_use.discarded(), next_use);
    };
    reuse(&targets.picture, Access::TRANSFER_READ, color);
    reuse(&targets.depth, depth.or(Access::SHADER_READ), depth);
    if let Some(samples) = &targets.samples {
        reuse(samples, color.or(Access::SHADER_READ), color);
    }
}

/// Draws within one pass reach the attachments in order. Separate passes have no such guarantee,
/// even when they use the same attachments.
pub fn between_passes(commands: &mut Commands) {
    commands.memory_barrier(Access::COLOR_ATTACHMENT, Access::COLOR_ATTACHMENT);
    commands.memory_barrier(Access::DEPTH_ATTACHMENT, Access::DEPTH_ATTACHMENT);
}

/// Lets the output pass sample the colours that the opaque pass drew.
pub fn before_output(commands: &mut Commands, targets: &Targets) {
    if let Some(samples) = &targets.samples {
        commands.image_barrier(
            &samples.image,
            Access::COLOR_ATTACHMENT,
            Access::SHADER_READ,
        );
    }
}

/// Emptying the fragment lists must wait for the previous region, or frame, to finish with them.
pub fn before_clearing_lists(commands: &mut Commands) {
    let earlier = Access::SHADER_WRITE
        .or(Access::TRANSFER_READ)
        .or(Access::TRANSFER_WRITE);
    commands.memory_barrier(earlier, Access::TRANSFER_WRITE);
}

/// Lets fragments be added to the emptied lists.
pub fn before_appending(commands: &mut Commands) {
    commands.memory_barrier(
        Access::TRANSFER_WRITE.or(Access::SHADER_WRITE),
        Access::SHADER_WRITE,
    );
}

/// Lets the output pass read the lists, and sample the depth buffer that the fragments were tested
/// against.
pub fn before_resolving_lists(commands: &mut Commands, targets: &Targets) {
    commands.memory_barrier(Access::SHADER_WRITE, Access::SHADER_WRITE);
    commands.image_barrier(
        &targets.depth.image,
        Access::DEPTH_ATTACHMENT,
        Access::SHADER_READ,
    );
}

/// Makes the depth buffer an attachment again, for the next region.
pub fn after_resolving_lists(commands: &mut Commands, targets: &Targets) {
    commands.image_barrier(
        &targets.depth.image,
        Access::SHADER_READ,
        Access::DEPTH_ATTACHMENT,
    );
}

/// Brackets the copy of the lists' header, which the CPU reads once the frame's fence has signalled.
pub fn around_reporting_lists(commands: &mut Commands, copy: impl FnOnce(&mut Commands)) {
    commands.memory_barrier(
        Access::SHADER_WRITE.or(Access::TRANSFER_WRITE),
        Access::TRANSFER_READ,
    );
    copy(commands);
    commands.memory_barrier(Access::TRANSFER_WRITE, Access::HOST_READ);
}

/// Leaves the picture ready to be copied to a window or to the CPU.
pub fn after_frame(commands: &mut Commands, targets: &Targets) {
    let picture = &targets.picture.image;
    commands.image_barrier(picture, Access::COLOR_ATTACHMENT, Access::TRANSFER_READ);
}
