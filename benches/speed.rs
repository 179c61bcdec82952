//! Binning, loading and whole frames, under criterion.

use std::fmt::Write;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};
use farol::{Frame, Loader, Options, Renderer};

fn main() {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    binning(&mut criterion);
    loading(&mut criterion);
    frames(&mut criterion);
    criterion.final_summary();
}

/// A step takes milliseconds, so every sample has the same small number of them.
fn group<'a>(criterion: &'a mut Criterion, name: &str) -> BenchmarkGroup<'a, WallTime> {
    let mut group = criterion.benchmark_group(name);
    group.sampling_mode(SamplingMode::Flat);
    group
}

/// A built-in scene that is drawn as `farol bench` draws it.
struct Animation {
    renderer: Renderer,
    frame: Frame,
}

impl Animation {
    fn new(name: &str) -> Self {
        let mut options = Options::default();
        options.samples = 1;
        let mut renderer = Renderer::new(&options).unwrap();
        renderer
            .set_scene(&Loader::new(name).load().unwrap().scene)
            .unwrap();
        let frame = Frame::new(1280, 720);
        Self { renderer, frame }
    }

    /// Time moves on, or the renderer would keep the last frame's lights.
    fn step(&mut self) {
        self.frame.time += 1.0 / 60.0;
        self.renderer.draw(&self.frame).unwrap();
        self.renderer.wait().unwrap();
    }

    /// The time that a step spends on the CPU's stages: moving, culling, binning and recording.
    fn step_on_the_cpu(&mut self) -> Duration {
        self.step();
        self.renderer
            .stats()
            .stages
            .iter()
            .map(|&(_, time)| time)
            .sum()
    }
}

fn binning(criterion: &mut Criterion) {
    let mut group = group(criterion, "binning");
    // Criterion counts only the time that is reported, and a whole frame takes many times that.
    group.warm_up_time(Duration::from_millis(50));
    group.measurement_time(Duration::from_millis(500));
    for name in ["plaza-10k", "plaza-100k", "plaza-1m", "mixed-100k"] {
        let mut animation = None;
        group.bench_function(name, |bencher| {
            let animation = animation.get_or_insert_with(|| Animation::new(name));
            bencher.iter_custom(|steps| (0..steps).map(|_| animation.step_on_the_cpu()).sum());
        });
    }
}

fn frames(criterion: &mut Criterion) {
    let mut group = group(criterion, "frames");
    for name in [
        "plaza-1k",
        "plaza-100k",
        "dense-10k",
        "objects-10k",
        "showcase",
    ] {
        let mut animation = None;
        group.bench_function(name, |bencher| {
            let animation = animation.get_or_insert_with(|| Animation::new(name));
            bencher.iter(|| animation.step());
        });
    }
}

fn loading(criterion: &mut Criterion) {
    let mut group = group(criterion, "loading");
    for name in ["showcase", "objects-10k"] {
        group.bench_function(name, |bencher| {
            bencher.iter(|| Loader::new(name).load().unwrap())
        });
    }

    const SIDE: usize = 500;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("waves.obj");
    std::fs::write(&path, wavy_grid(SIDE)).unwrap();
    group.throughput(Throughput::Elements((2 * SIDE * SIDE) as u64));
    group.bench_function("obj-triangles", |bencher| {
        bencher.iter(|| Loader::new(&path).load().unwrap());
    });
}

/// An OBJ of `side` x `side` quads, with no normals.
fn wavy_grid(side: usize) -> String {
    let mut obj = String::new();
    let row = side + 1;
    for vertex in 0..row * row {
        let (x, z) = ((vertex % row) as f64 * 0.1, (vertex / row) as f64 * 0.1);
        writeln!(obj, "v {x:.6} {:.6} {z:.6}", x.sin() * z.cos()).unwrap();
    }
    for quad in 0..side * side {
        let first = quad / side * row + quad % side + 1;
        writeln!(
            obj,
            "f {first} {} {} {}",
            first + row,
            first + row + 1,
            first + 1
        )
        .unwrap();
    }
    obj
}
