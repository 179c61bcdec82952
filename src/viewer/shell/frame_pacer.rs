//! Frame pacing. The viewer draws on demand: a still scene with no input requests no frame, and the
//! event loop sleeps.

use std::sync::Arc;
use std::time::{Duration, Instant};

use winit::window::Window;

/// How long after the last picture of a still scene the viewer waits for the device, to read that
/// picture's pass times.
const IDLE_DELAY: Duration = Duration::from_millis(200);

pub struct FramePacer {
    window: Arc<Window>,
    is_due: bool,
    /// When to draw again without any input.
    alarm: Option<Instant>,
    /// When the last picture was shown, until its pass times have been fetched.
    last_picture: Option<Instant>,
    /// Whether this frame follows a picture without a pause.
    is_continuous: bool,
    start: Instant,
}

impl FramePacer {
    pub fn new(window: Arc<Window>) -> Self {
        Self {
            window,
            is_due: false,
            alarm: None,
            last_picture: None,
            is_continuous: false,
            start: Instant::now(),
        }
    }

    pub fn draw_now(&mut self) {
        self.is_due = true;
        self.window.request_redraw();
    }

    pub fn draw_within(&mut self, delay: Duration) {
        if delay.is_zero() {
            return self.draw_now();
        }
        let due = Instant::now().checked_add(delay);
        self.alarm = self.alarm.into_iter().chain(due).min();
    }

    /// Requests a frame if the alarm is due. Otherwise it returns the time of the alarm, if there
    /// is one.
    pub fn check_alarm(&mut self) -> Option<Instant> {
        if self.alarm.is_some_and(|alarm| alarm <= Instant::now()) {
            self.alarm = None;
            self.draw_now();
        }
        self.alarm
    }

    pub fn is_idle(&self) -> bool {
        !self.is_due && self.last_picture.is_none()
    }

    pub fn start_frame(&mut self) {
        (self.is_due, self.alarm, self.start) = (false, None, Instant::now());
    }

    /// Returns true once after pictures have stopped coming. Waiting for the device then delays no
    /// frame.
    pub fn take_idle(&mut self) -> bool {
        let is_over = |last: &mut Instant| !self.is_continuous && last.elapsed() >= IDLE_DELAY;
        self.last_picture.take_if(is_over).is_some()
    }

    /// Ends a frame, and returns its duration if it `drew` a picture. If the scene `moves`, the
    /// next frame is requested.
    pub fn end_frame(&mut self, drew: bool, moves: bool) -> Option<Duration> {
        let since = self
            .last_picture
            .filter(|_| self.is_continuous)
            .unwrap_or(self.start);
        self.last_picture = drew.then(Instant::now).or(self.last_picture);
        self.is_continuous = drew && moves;
        if self.is_continuous {
            self.draw_now();
        } else if let Some(last) = self.last_picture {
            self.draw_within(IDLE_DELAY.saturating_sub(last.elapsed()));
        }
        drew.then(|| since.elapsed())
    }
}
