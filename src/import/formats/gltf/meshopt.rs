//! EXT_meshopt_compression and KHR_meshopt_compression. Each compressed buffer view is decoded into
//! an ordinary one, so the rest of the reader never knows of it.

use meshoptimizer_rs::codec::{self, Filter, Mode};
use meshoptimizer_rs::{Limits, Workspace};

use super::container::Container;
use super::schema::Meshopt;
use crate::Result;
use crate::import::context::Context;
use crate::import::defects::Defects;
use crate::import::errors::cut_short;
use crate::import::panics;

/// The codec cannot compress by more than this factor, even if all the data is zero.
const BEST_RATIO: usize = 1024;

pub fn decompress(
    container: &mut Container,
    defects: &mut Defects,
    context: &Context,
) -> Result<()> {
    let views = container.document.buffer_views.iter_mut().enumerate();
    let compressed: Vec<_> = views
        .filter_map(|(i, view)| Some((i, view.extensions.meshopt.take()?)))
        .collect();
    let lengths = compressed.iter().map(|(_, view)| view.byte_length.0);
    container.check_compressed_length(lengths.fold(0, usize::saturating_add))?;
    let decoded = context.parallel_map("Decompressing meshes", &compressed, |(index, view)| {
        panics::catch("meshopt data", || decode(container, view))
            .map_err(|error| error.at_key(format!("bufferViews.{index}")))
    });
    for ((index, _), bytes) in compressed.iter().zip(decoded) {
        let bytes = defects.tolerate(bytes, "what uses the view is left out");
        let mut view = container.add_buffer(bytes.unwrap_or_default());
        view.byte_stride = container.document.buffer_views[*index].byte_stride;
        container.document.buffer_views[*index] = view;
    }
    Ok(())
}

fn decode(container: &Container, view: &Meshopt) -> Result<Vec<u8>> {
    let bytes = container.bytes(view.buffer, view.byte_offset, view.byte_length)?;
    let (count, stride) = (view.count.0, view.byte_stride.0);
    let most = bytes.len().saturating_mul(BEST_RATIO);
    if count.saturating_mul(stride) > most {
        let length = bytes.len();
        return Err(cut_short(format!(
            "the view claims {count} elements, but has only {length} bytes"
        )));
    }
    let workspace = &mut Workspace::new(Limits {
        max_bytes: usize::MAX,
        max_work: u64::MAX,
    });
    let mut decode = || match view.filter.as_deref().unwrap_or("NONE") {
        // Only the KHR extension has this filter, and the crate applies it in a separate step.
        "COLOR" => {
            let mut colors = codec::decode_vertex_buffer(count, stride, bytes, workspace)?;
            codec::decode_filter_color(&mut colors, count, stride, workspace).map(|()| colors)
        }
        filter => {
            let (mode, filter) = (Mode::parse(&view.mode)?, Filter::parse(filter)?);
            match (mode, filter) {
                (Mode::Attributes, Filter::None) => {
                    codec::decode_vertex_buffer(count, stride, bytes, workspace)
                }
                _ => codec::decode_buffer_view(mode, filter, count, stride, bytes, workspace),
            }
        }
    };
    decode().map_err(|cause| cut_short(format!("the meshopt data cannot be decoded: {cause}")))
}
