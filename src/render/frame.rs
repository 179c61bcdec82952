//! The whole of a frame on the device.

use rayon::prelude::*;

use super::passes::blended::BlendedSurfaces;
use super::passes::caster_refit::CasterRefit;
use super::passes::depth_prepass::DepthPrepass;
use super::passes::legend::Legend;
use super::passes::light_binning::LightBinning;
use super::passes::opaque::OpaqueSurfaces;
use super::passes::output::Output;
use super::passes::pass::{FrameData, Pass};
use super::passes::skinning::Skinning;
use super::passes::uploads::Uploads;
use crate::Result;
use crate::gpu::Commands;

/// Every pass of a frame, in order. One that has nothing to do records nothing.
pub fn passes() -> Vec<Box<dyn Pass>> {
    vec![
        // What has changed is copied to device memory.
        Box::<Uploads>::default(),
        // The lights are moved, culled and sorted into the tiles of the picture, unless the CPU has.
        Box::<LightBinning>::default(),
        // Animated meshes are posed, and their shadow casters follow them.
        Box::<Skinning>::default(),
        Box::<CasterRefit>::default(),
        // The nearest surface at each pixel is found, so that hidden ones need not be lit.
        Box::<DepthPrepass>::default(),
        // The lighting equation is evaluated, with shadow rays, and the sky fills what is left.
        Box::<OpaqueSurfaces>::default(),
        // Light becomes the picture's bytes, where the last pass could not write those itself.
        Box::<Output>::default(),
        // Surfaces that can be seen through are lit, and blended in the order of depth.
        Box::<BlendedSurfaces>::default(),
        // The heat map gets its key.
        Box::<Legend>::default(),
    ]
}

/// How many of the passes, from the first, it takes to bin the lights.
pub const UNTIL_LIGHTS_ARE_BINNED: usize = 2;

pub fn record(
    passes: &mut [Box<dyn Pass>],
    commands: &mut Commands,
    frame: &FrameData,
) -> Result<()> {
    if passes.iter().any(|pass| pass.lacks_pipelines(frame)) {
        (passes.par_iter_mut()).try_for_each(|pass| pass.build_pipelines(frame))?;
    }
    // Nothing of the last frame's images is needed.
    frame
        .targets
        .all()
        .for_each(|image| commands.discard(image));
    passes
        .iter_mut()
        .try_for_each(|pass| pass.record(commands, frame))
}
