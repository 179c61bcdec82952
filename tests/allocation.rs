//! A steady frame allocates nothing. This is a program of its own, because it counts every
//! allocation that Rust makes, on any thread.

mod common;

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering};

use farol::Frame;

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: all the work is the system allocator's.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Ordering::Relaxed);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from the system allocator.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

const BUSY: &str = r#"
[lighting]
merge_distant = true
[materials.glass]
opacity = 0.5
[[objects]]
shape = "plane"
scale = 10
[[objects]]
shape = "torus"
material = "glass"
spin = [30, 0, 0]
[[objects]]
shape = "cube"
shading = "gouraud"
orbit = { radius = 4, speed = 20 }
[[lights]]
type = "spot"
position = [0, 6, 0]
direction = [0, -1, 0]
shadows = true
[[light_fields]]
count = 20000
range = 0.5
orbit = { radius = 0.3, speed = 60 }
[[light_fields]]
count = 3000
intensity = 0.0001
orbit = { radius = 1, speed = 60 }
"#;

#[test]
fn a_steady_frame_allocates_nothing() {
    let mut renderer = common::renderer(|_| {});
    renderer.set_scene(&common::scene(BUSY)).unwrap();
    let mut allocations = |step: u32| {
        let before = ALLOCATIONS.load(Ordering::Relaxed);
        renderer
            .draw(&Frame::new(96, 64).at(f64::from(step) / 60.0))
            .unwrap();
        ALLOCATIONS.load(Ordering::Relaxed) - before
    };
    // From within the pool, because rayon's queue for outside threads takes a block for each 63 jobs.
    let counts: Vec<usize> = rayon::scope(|_| (0..80).map(&mut allocations).collect());
    assert!(counts[0] > 0, "the first frame builds its pipelines");
    assert_eq!(counts[40..], [0; 40]);
}
