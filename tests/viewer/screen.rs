//! Displays that exist only for one test.

use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use crate::driver::wait_until;

/// A server, which ends when this is dropped.
pub struct Screen {
    server: Child,
    /// What a client's environment needs to find it.
    pub environment: Vec<(&'static str, PathBuf)>,
    folder: TempDir,
}

impl Screen {
    /// An X server with no window manager.
    pub fn x11() -> Self {
        let folder = TempDir::new().unwrap();
        let mut server = Command::new("Xvfb")
            .args("-displayfd 1 -screen 0 800x600x24 -nolisten tcp -noreset -fbdir".split(' '))
            .arg(folder.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .expect("the tests need Xvfb");
        let mut number = String::new();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        output.read_line(&mut number).unwrap();
        let environment = vec![("DISPLAY", format!(":{}", number.trim()).into())];
        Self {
            server,
            environment,
            folder,
        }
    }

    /// A headless Wayland compositor with `scale` pixels to the point.
    pub fn wayland(scale: u32) -> Self {
        let folder = TempDir::new().unwrap();
        let server = Command::new("weston")
            .args(
                "--backend=headless-backend.so --no-config --idle-time=0 --socket=test".split(' '),
            )
            .arg(format!("--scale={scale}"))
            .env("XDG_RUNTIME_DIR", folder.path())
            .stderr(Stdio::null())
            .spawn()
            .expect("the tests need weston");
        wait_until("Weston's socket", || folder.path().join("test").exists());
        let environment = vec![
            ("XDG_RUNTIME_DIR", folder.path().into()),
            ("WAYLAND_DISPLAY", "test".into()),
        ];
        Self {
            server,
            environment,
            folder,
        }
    }

    /// Runs xdotool with `arguments`, which are split at spaces.
    pub fn xdotool(&self, arguments: &str) -> String {
        let mut command = Command::new("xdotool");
        let command = command
            .args(arguments.split(' '))
            .envs(self.environment.clone());
        let output = command.output().expect("the tests need xdotool");
        assert!(output.status.success(), "xdotool {arguments}: {output:?}");
        String::from_utf8(output.stdout).unwrap().trim().to_owned()
    }

    /// What the X screen shows in its top left corner, where the window is.
    pub fn picture(&self, [width, height]: [u32; 2]) -> image::RgbImage {
        // Xvfb keeps its screen in the format of xwd: big-endian fields, a colour map, then BGRX.
        let dump = std::fs::read(self.folder.path().join("Xvfb_screen0")).unwrap();
        let field = |i: usize| u32::from_be_bytes(dump.as_chunks().0[i]);
        let (start, pitch) = (field(0) + 12 * field(19), field(12));
        image::RgbImage::from_fn(width, height, |x, y| {
            let i = (start + y * pitch + x * 4) as usize;
            image::Rgb([dump[i + 2], dump[i + 1], dump[i]])
        })
    }
}

impl Drop for Screen {
    fn drop(&mut self) {
        // A gentle signal lets the server remove its socket and its lock.
        let _ = Command::new("sh")
            .arg("-c")
            .arg(format!("kill {}", self.server.id()))
            .status();
        let _ = self.server.wait();
    }
}
