//! A fountain of sparks, each of which is a light. The program moves them, and a ball that they bounce off.
//!
//! `cargo run --release --example particles -- COUNT`; without COUNT, about 20,000 are alive.

use std::error::Error;
use std::sync::Arc;
use std::time::Instant;

use farol::glam::{DVec3, Vec3};
use farol::scene::{Camera, CompactLight, Light, LightField, Model, Object, Placement, Shape};
use farol::{Frame, Options, Renderer, Scene, WindowRenderer};
use winit::application::ApplicationHandler;
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::window::{Window, WindowId};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Their indices in the scene.
const BALL: usize = 1;
const SPARKS: usize = 0;

const BALL_RADIUS: f32 = 1.5;
const LIFETIME: f32 = 5.0;

/// A floor, a ball, a moon, and an empty field that says how the sparks' light falls off.
fn scene() -> Scene {
    let mut floor = Object::new(Model::shape(Shape::Plane));
    floor.scale = DVec3::splat(40.0);
    let mut ball = Object::new(Model::shape(Shape::Sphere));
    ball.scale = DVec3::splat(BALL_RADIUS.into());
    ball.material = Some("silver".into());
    let mut moon = Light::directional([1.0, -2.0, -2.0]);
    (moon.intensity, moon.diffuse) = (0.2, DVec3::new(0.5, 0.7, 1.0));
    let mut sparks = LightField::default();
    (sparks.count, sparks.attenuation) = (0, DVec3::new(1.0, 0.0, 60.0));

    let mut scene = Scene::default();
    scene.camera = Some(Camera::looking_at([0.0, 10.0, 19.0], [0.0, 0.0, 2.0]));
    scene.objects = vec![floor, ball];
    scene.lights.push(moon);
    scene.light_fields.push(sparks);
    scene
}

struct Spark {
    position: Vec3,
    velocity: Vec3,
    age: f32,
}

struct Fountain {
    /// How many sparks are alive once it is in full flow.
    count: f32,
    time: f32,
    /// How many sparks it has made.
    born: u64,
    sparks: Vec<Spark>,
    lights: Vec<CompactLight>,
}

impl Fountain {
    fn ball(&self) -> Vec3 {
        let (sin, cos) = (0.6 * self.time).sin_cos();
        Vec3::new(5.0 * cos, BALL_RADIUS, 5.0 * sin)
    }

    fn step(&mut self, seconds: f32) {
        self.time += seconds;
        while (self.born as f32) < self.time * self.count / LIFETIME {
            // Multiples of an irrational number spread evenly, and so stand in for random numbers.
            let spread = |step: f64| (self.born as f64 * step).fract() as f32;
            let (sin, cos) = (std::f32::consts::TAU * spread(0.819_172_5)).sin_cos();
            let speed = 0.5 + 4.0 * spread(0.671_043_6);
            self.sparks.push(Spark {
                position: Vec3::new(0.0, 0.5, 0.0),
                velocity: Vec3::new(speed * cos, 3.0 + 4.0 * spread(0.549_700_5), speed * sin),
                age: 0.0,
            });
            self.born += 1;
        }
        let ball = self.ball();
        self.sparks.retain_mut(|spark| {
            spark.velocity.y -= 9.8 * seconds;
            spark.position += spark.velocity * seconds;
            spark.bounce(Vec3::Y, spark.position.y);
            let away = spark.position - ball;
            spark.bounce(away.normalize_or(Vec3::Y), away.length() - BALL_RADIUS);
            spark.age += seconds;
            spark.age < LIFETIME
        });
    }

    /// Neither of these calls waits for the device, and neither needs `set_scene`.
    fn update(&mut self, renderer: &mut Renderer) -> farol::Result<()> {
        let range = 60.0 / self.count.sqrt().max(30.0);
        self.lights.clear();
        self.lights.extend(self.sparks.iter().map(|spark| {
            let heat = 1.0 - spark.age / LIFETIME;
            let color = Vec3::new(heat, heat.powi(3), 0.3 * heat.powi(6));
            CompactLight::point(spark.position, color, range)
        }));
        renderer.set_lights(SPARKS, &self.lights)?;
        renderer.set_placement(BALL, Placement::at(self.ball()).scaled(BALL_RADIUS.into()))
    }
}

impl Spark {
    /// `height` is its distance above a surface that faces along `normal`.
    fn bounce(&mut self, normal: Vec3, height: f32) {
        const CLEARANCE: f32 = 0.08;
        if height < CLEARANCE {
            self.position += normal * (CLEARANCE - height);
            self.velocity -= 1.5 * self.velocity.dot(normal).min(0.0) * normal;
        }
    }
}

struct App {
    fountain: Fountain,
    last_frame: Instant,
    open: Option<(Arc<Window>, WindowRenderer)>,
    outcome: Result<()>,
}

impl App {
    fn open(&mut self, event_loop: &ActiveEventLoop) -> Result<()> {
        let attributes = Window::default_attributes().with_title("Particles");
        let window = Arc::new(event_loop.create_window(attributes)?);
        let mut target = WindowRenderer::new(window.clone(), &Options::default())?;
        target.renderer().set_scene(&scene())?;
        self.open = Some((window, target));
        Ok(())
    }

    fn draw(&mut self) -> Result<()> {
        if let Some((window, target)) = &mut self.open {
            let last = std::mem::replace(&mut self.last_frame, Instant::now());
            self.fountain.step(last.elapsed().as_secs_f32().min(0.1));
            self.fountain.update(target.renderer())?;
            let size = window.inner_size();
            target.draw(&Frame::new(size.width, size.height))?;
            window.request_redraw();
        }
        Ok(())
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        self.outcome = self.open(event_loop);
    }

    fn window_event(&mut self, event_loop: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        match event {
            WindowEvent::CloseRequested => event_loop.exit(),
            WindowEvent::RedrawRequested if self.outcome.is_ok() => self.outcome = self.draw(),
            _ => {}
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        if self.outcome.is_err() {
            event_loop.exit();
        }
    }

    /// The renderer goes while the connection to the display is still there.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.open = None;
    }
}

fn main() -> Result<()> {
    let count: u32 = std::env::args()
        .nth(1)
        .map_or(Ok(20_000), |word| word.parse())?;
    let mut app = App {
        fountain: Fountain {
            count: count as f32,
            time: 0.0,
            born: 0,
            sparks: Vec::new(),
            lights: Vec::new(),
        },
        last_frame: Instant::now(),
        open: None,
        outcome: Ok(()),
    };
    EventLoop::new()?.run_app(&mut app)?;
    app.outcome
}
