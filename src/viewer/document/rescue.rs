//! Saves unsaved edits under a new name when the program must end without asking: after a fatal
//! error, or on Ctrl+C or SIGTERM.

use std::ffi::c_int;
use std::io::IsTerminal;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

use crate::error::{Printable, lock};
use crate::files::unused_path;
use crate::import::toml::save::{self, Draft};
use crate::viewer::overlays::notices::tell;

/// The latest unsaved scene, and the file to name its copy after. Clones share them, so another
/// thread can save the scene even while the window's thread is waiting for a long frame.
#[derive(Clone, Default)]
pub struct Rescue(Arc<Mutex<Option<Unsaved>>>);

type Unsaved = (Arc<Draft>, PathBuf);

impl Rescue {
    /// `None` means that there is nothing to save.
    pub fn update(&self, unsaved: Option<Unsaved>) {
        *lock(&self.0) = unsaved;
    }

    /// Saves the scene beside its file, or else in the current or the temporary folder, and prints
    /// where.
    pub fn save(&self) {
        let mut unsaved = lock(&self.0);
        let Some((draft, path)) = unsaved.take() else {
            return;
        };
        let Some(original) = &draft.original else {
            return;
        };
        let name = path.file_name().unwrap_or_default();
        for path in [path.clone(), name.into(), std::env::temp_dir().join(name)] {
            match save::save(original, &draft, &unused_path(&path), None) {
                Ok(saved) => {
                    let path = saved.path.to_string_lossy();
                    let note = format!("Your unsaved edits are in {}", Printable(&path));
                    return tell("note", note);
                }
                Err(error) => tell("error", error),
            }
        }
    }

    /// From now on, a signal that ends the program saves the scene first.
    pub fn save_on_signal(self) {
        // SIGHUP means that the terminal was closed. Without a terminal, as under `nohup`, it keeps
        // the handling that the program was started with.
        const SIGHUP: c_int = 1;
        let hangup = (cfg!(unix) && std::io::stderr().is_terminal()).then_some(SIGHUP);
        let received = Arc::new(AtomicUsize::new(0));
        for signal in [SIGINT, SIGTERM].into_iter().chain(hangup) {
            // If a handler cannot be installed, the signal simply keeps its usual effect.
            let _ = signal_hook::flag::register_usize(signal, received.clone(), signal as usize);
        }
        // A signal handler may do little more than set a flag, so a thread polls it.
        thread::spawn(move || {
            while received.load(Ordering::SeqCst) == 0 {
                thread::sleep(Duration::from_millis(100));
            }
            self.save();
            // Dying of the signal, instead of exiting, tells a shell that the user interrupted.
            let signal = received.load(Ordering::SeqCst) as c_int;
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal)
        });
    }
}
