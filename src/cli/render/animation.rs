//! Animated GIFs.

use std::path::Path;
use std::time::Duration;

use gif::{DisposalMethod, Encoder, Repeat};

use crate::files::write_atomically;
use crate::scene::Image;
use crate::{Error, Result};

/// A looping animation, which is encoded in memory as its frames arrive.
pub struct Gif {
    /// Created with the first frame, which gives the size.
    encoder: Option<Encoder<Vec<u8>>>,
    frame_time: Duration,
    frames: u32,
}

impl Gif {
    /// A frame lasts a whole number of hundredths of a second, and browsers slow any that is
    /// shorter than two of them down to ten.
    const RATES: std::ops::RangeInclusive<f64> = 0.01..=50.0;
    /// The colour quantizer, NeuQuant, learns its palette from one pixel in this many.
    const SAMPLING: i32 = 10;

    pub fn new(frames_per_second: f64) -> Result<Self> {
        if !Self::RATES.contains(&frames_per_second) {
            return Err(Error::input(
                format!("a GIF cannot play {frames_per_second} frames a second"),
                "Give --fps from 0.01 to 50, or write numbered PNGs.",
            ));
        }
        Ok(Self {
            encoder: None,
            frame_time: Duration::from_secs_f64(1.0 / frames_per_second),
            frames: 0,
        })
    }

    pub fn add(&mut self, picture: &Image) -> Result<()> {
        let [width, height] = [picture.width(), picture.height()].map(|side| side as u16);
        let encoder = match &mut self.encoder {
            Some(encoder) => encoder,
            None => {
                let mut encoder = Encoder::new(Vec::new(), width, height, &[]).map_err(failure)?;
                encoder.set_repeat(Repeat::Infinite).map_err(failure)?;
                self.encoder.insert(encoder)
            }
        };
        // A GIF's pixel is either opaque or clear, and all clear pixels share one colour.
        let mut rgba = picture.rgba().to_vec();
        for pixel in rgba.as_chunks_mut::<4>().0 {
            *pixel = match *pixel {
                [r, g, b, 128..=255] => [r, g, b, 255],
                _ => [0; 4],
            };
        }
        let mut frame = gif::Frame::from_rgba_speed(width, height, &mut rgba, Self::SAMPLING);
        // Rounding each frame's start, and not its length, keeps the whole animation on time.
        let start = |frame: u32| ((self.frame_time * frame).as_secs_f64() * 100.0).round();
        frame.delay = (start(self.frames + 1) - start(self.frames)) as u16;
        frame.dispose = DisposalMethod::Background;
        self.frames += 1;
        encoder.write_frame(&frame).map_err(failure)
    }

    pub fn save(self, path: &Path) -> Result<()> {
        let bytes = self.encoder.map(Encoder::into_inner).transpose();
        write_atomically(path, &bytes.map_err(failure)?.unwrap_or_default())
    }
}

fn failure(cause: impl std::fmt::Display) -> Error {
    let problem = format!("the GIF could not be encoded: {cause}");
    Error::input(problem, "Write numbered PNGs instead.")
}
