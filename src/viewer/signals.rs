//! Catches Ctrl+C and SIGTERM, so that unsaved edits can be saved before the program ends.

use std::ffi::c_int;
use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM};

/// Calls `notify`, on another thread, when the first signal arrives.
///
/// In case the event loop is stuck, a signal that comes a few seconds later ends the program at
/// once. One that comes sooner is ignored, since people often press Ctrl+C twice.
pub fn listen(notify: impl FnOnce(c_int) + Send + 'static) {
    let mut signals = vec![SIGINT, SIGTERM];
    // SIGHUP means that the terminal was closed. Without a terminal, as under `nohup`, it keeps the
    // handling that the program was started with.
    if cfg!(unix) && std::io::stderr().is_terminal() {
        #[cfg(unix)]
        signals.push(signal_hook::consts::SIGHUP);
    }
    let received = Arc::new(AtomicUsize::new(0));
    for signal in signals.drain(..) {
        // If a handler cannot be installed, the signal simply keeps its usual effect.
        let _ = signal_hook::flag::register_usize(signal, received.clone(), signal as usize);
    }
    // A signal handler may do little more than set a flag, so a thread polls it.
    thread::spawn(move || {
        let next = || loop {
            match received.swap(0, Ordering::SeqCst) {
                0 => thread::sleep(Duration::from_millis(100)),
                signal => return signal as c_int,
            }
        };
        notify(next());
        thread::sleep(Duration::from_secs(3));
        received.store(0, Ordering::SeqCst);
        die_of(next());
    });
}

/// Ends the program as the signal would have, which tells a shell that it was interrupted.
pub fn die_of(signal: c_int) -> ! {
    let _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal)
}
