//! The whole of a frame on the device.

use rayon::prelude::*;

use super::passes;
use super::passes::pass::{FrameData, Pass};
use crate::Result;
use crate::gpu::{Access, Commands};

/// Every pass of a frame, in order. One that has nothing to do records nothing.
pub fn passes() -> Vec<Box<dyn Pass>> {
    vec![
        // What has changed is copied to device memory.
        Box::<passes::uploads::Uploads>::default(),
        // The lights are moved, culled and sorted into the tiles of the picture, unless the CPU has.
        Box::<passes::light_binning::LightBinning>::default(),
        // Animated meshes are posed, and their shadow casters follow them.
        Box::<passes::skinning::Skinning>::default(),
        Box::<passes::caster_refit::CasterRefit>::default(),
        // If the casters are many, the device places them around the eye.
        Box::<passes::caster_centering::CasterCentering>::default(),
        // A device with ray queries builds its own BVH of the casters.
        Box::<passes::structure_build::StructureBuild>::default(),
        // The nearest surface at each pixel is found, so that hidden ones need not be lit.
        Box::<passes::depth_prepass::DepthPrepass>::default(),
        // The lighting equation is evaluated, with shadow rays, and the sky fills what is left.
        Box::<passes::opaque::OpaqueSurfaces>::default(),
        // Light becomes the picture's bytes, where the last pass could not write those itself.
        Box::<passes::output::Output>::default(),
        // Surfaces that can be seen through are lit, and blended in the order of depth.
        Box::<passes::blended::BlendedSurfaces>::default(),
        // The heat map gets its key.
        Box::<passes::legend::Legend>::default(),
    ]
}

/// A survey is the start of a frame alone: see [`Pass::is_in_survey`].
pub fn record(
    passes: &mut [Box<dyn Pass>],
    commands: &mut Commands,
    frame: &FrameData,
    is_survey: bool,
) -> Result<()> {
    let is_wanted = |pass: &dyn Pass| !is_survey || pass.is_in_survey();
    if (passes.iter()).any(|pass| is_wanted(&**pass) && pass.lacks_pipelines(frame)) {
        (passes.par_iter_mut().filter(|pass| is_wanted(&***pass)))
            .try_for_each(|pass| pass.build_pipelines(frame))?;
    }
    if !is_survey {
        // Nothing of the last frame's images is needed.
        (frame.targets.all()).for_each(|image| commands.discard(image));
    }
    for pass in passes.iter_mut().filter(|pass| is_wanted(&***pass)) {
        pass.record(commands, frame)?;
    }
    // Between frames the picture is always ready to be copied, which a window may do at any time.
    commands.uses(&frame.targets.picture.image, Access::TRANSFER_READ);
    Ok(())
}
