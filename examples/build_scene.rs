//! Builds a scene in code, and renders it to `sphere.png`.

use farol::scene::{Light, Model, Object, Shape};
use farol::{Frame, Options, Renderer, Scene};

fn main() -> farol::Result<()> {
    let mut sphere = Object::new(Model::shape(Shape::Sphere));
    sphere.material = Some("copper".into());

    let mut scene = Scene::default();
    scene.objects.push(sphere);
    scene.lights.push(Light::point([3.0, 4.0, 5.0]));
    scene.scatter_lights(500);

    let mut renderer = Renderer::new(&Options::default())?;
    renderer.set_scene(&scene)?;
    let picture = renderer.render(&Frame::new(800, 600))?;
    picture.save_png("sphere.png")
}
