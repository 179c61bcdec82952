//! Splits a costly frame into rectangles, each of which is drawn by a submission of its own.

use ash::vk;

/// A grid of rectangles that covers an area of the picture.
#[derive(Clone, Copy, Debug)]
pub struct ScreenSplit {
    pub area: vk::Rect2D,
    /// The size of one rectangle. Those at the right and the bottom may be smaller.
    part: vk::Extent2D,
}

impl ScreenSplit {
    /// Every part repeats all the draw calls, so their number is limited.
    pub const MAX_PARTS: usize = 4096;

    /// About `parts` horizontal bands. If those would be too thin, they are divided sideways too.
    /// They meet at multiples of `alignment` pixels.
    pub fn new(extent: vk::Extent2D, parts: usize, alignment: u32) -> Self {
        let parts = parts.clamp(1, Self::MAX_PARTS) as u32;
        let rows = parts.min(extent.height.div_ceil(alignment));
        let side = |whole: u32, count| whole.div_ceil(count).next_multiple_of(alignment);
        let part = vk::Extent2D {
            width: side(extent.width, parts.div_ceil(rows)),
            height: side(extent.height, rows),
        };
        let area = extent.into();
        Self { area, part }
    }

    /// Bands of at most so many `pixels`, or pieces of one row if even that is longer.
    pub fn with_at_most(area: vk::Rect2D, pixels: usize) -> Self {
        let pixels = pixels.clamp(1, u32::MAX as usize) as u32;
        let part = vk::Extent2D {
            width: area.extent.width.min(pixels),
            height: (pixels / area.extent.width).clamp(1, area.extent.height),
        };
        Self { area, part }
    }

    /// The number of pixels of the largest part.
    pub fn part_pixels(&self) -> usize {
        self.part.width as usize * self.part.height as usize
    }

    pub fn count(&self) -> usize {
        let (whole, part) = (self.area.extent, self.part);
        whole.width.div_ceil(part.width) as usize * whole.height.div_ceil(part.height) as usize
    }

    pub fn areas(self) -> impl Iterator<Item = vk::Rect2D> {
        let (vk::Rect2D { offset, extent }, part) = (self.area, self.part);
        let starts = |whole: u32, step: u32| (0..whole).step_by(step as usize);
        starts(extent.height, part.height).flat_map(move |y| {
            starts(extent.width, part.width).map(move |x| vk::Rect2D {
                offset: vk::Offset2D::default()
                    .x(offset.x + x as i32)
                    .y(offset.y + y as i32),
                extent: vk::Extent2D {
                    width: part.width.min(extent.width - x),
                    height: part.height.min(extent.height - y),
                },
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use std::sync::{Arc, Mutex};

    use super::*;
    use crate::{Frame, Options, Renderer, Scene};

    #[test]
    fn the_parts_cover_each_pixel_once() {
        for (width, height) in [(1, 1), (100, 37), (17, 300)] {
            for parts in [0, 1, 2, 7, 50, usize::MAX] {
                let mut covered = vec![0; width as usize * height as usize];
                for area in ScreenSplit::new(vk::Extent2D { width, height }, parts, 16).areas() {
                    for row in 0..area.extent.height {
                        let start = (area.offset.y as u32 + row) * width + area.offset.x as u32;
                        let pixels = &mut covered[start as usize..][..area.extent.width as usize];
                        pixels.iter_mut().for_each(|count| *count += 1);
                    }
                }
                assert!(covered.iter().all(|&count| count == 1), "{parts}");
            }
        }
    }

    #[test]
    fn a_split_frame_has_the_same_picture_and_reports_its_progress() {
        let text = "
            color_space = 'linear'
            sky.builtin = 'day'
            materials.glass = { opacity = 0.5 }
            objects = [
                { shape = 'torus', rotation = [60, 0, 0], shading = 'hidden-line' },
                { shape = 'sphere', material = 'glass', position = [0.5, 0, 1] },
                { shape = 'cube', material = 'gold', position = [-1, 0, -2] },
            ]
            light_fields = [{ count = 30, min = [-3, 0, 0], max = [3, 3, 3], range = 3 }]";
        let scene = Scene::from_toml(text, ".").unwrap();
        let options = Options {
            validate: true,
            ..Options::default()
        };
        let mut renderer = Renderer::new(&options).unwrap();
        renderer.set_scene(&scene).unwrap();
        let frame = Frame::new(150, 140);
        let whole = renderer.render(&frame).unwrap();
        let passes = |renderer: &Renderer| -> Vec<_> {
            renderer.stats().passes.iter().map(|pass| pass.0).collect()
        };
        let whole_passes = passes(&renderer);

        renderer.split_frames_further(6);
        assert!(renderer.render(&frame).unwrap() == whole);
        assert_eq!(passes(&renderer), whole_passes);

        let steps = Arc::new(Mutex::new(Vec::new()));
        let log = steps.clone();
        renderer.on_progress(move |done, total| log.lock().unwrap().push((done, total)));
        assert!(renderer.render(&frame).unwrap() == whole);
        let steps = steps.lock().unwrap();
        let total = steps[0].1;
        assert!(total >= 6);
        assert_eq!(*steps, Vec::from_iter((1..=total).map(|n| (n, total))));
    }
}
