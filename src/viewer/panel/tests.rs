//! Tests that run the pages without a window.

use egui::{Context, Shape};

use super::controls::label_of;
use super::form::Form;
use super::*;
use crate::Scene;
use crate::import::builtin::GALLERY;
use crate::import::toml::save::Draft;
use crate::import::toml::save::every_key::scene_and_keys;
use crate::scene::Control;
use crate::viewer::document::history::History;
use crate::viewer::mailbox::collect;

/// The texts that `show` draws. It must change nothing while the user does not.
fn texts(mut show: impl FnMut(&mut Form<'_>)) -> Vec<String> {
    let (context, unit, time) = (Context::default(), 1.0, 0.5);
    let mut output = context.run_ui(Default::default(), |ui| show(&mut Form { ui, unit, time }));
    output.textures_delta.clear();
    assert!(collect::<Edit>(&context).is_empty());
    let text = |shape| match shape {
        Shape::Text(text) => Some(text.galley.text().to_owned()),
        _ => None,
    };
    output
        .shapes
        .into_iter()
        .filter_map(|clipped| text(clipped.shape))
        .collect()
}

fn control_texts(scene: &Scene, key: &str) -> Vec<String> {
    let control = Control {
        key: key.into(),
        ..Control::default()
    };
    texts(|form| {
        form.control(scene, &control)
            .unwrap_or_else(|error| panic!("{key}: {error}"))
    })
}

#[test]
fn every_key_has_a_control_on_its_page_and_for_a_lesson() {
    let (mut scene, keys) = scene_and_keys();
    scene.objects[0].material = Some("a".into());
    let page = |list: &str| {
        let (mut panel, mut history) = (Panel::default(), History::new(Draft::new(scene.clone())));
        let mode = &mut Default::default();
        panel.selection = Some(match list {
            "lights" => Selection::Light(0),
            "light_fields" => Selection::Field(0),
            _ => Selection::Object(0),
        });
        texts(|form| {
            form.ui
                .data_mut(|data| _ = data.insert_temp(controls::unfolds_all(), true));
            match list {
                "lights" | "light_fields" => panel.lights(form, &mut history),
                "objects" => panel.objects(form, history.scene(), mode),
                "materials" => panel.materials(form, &mut history),
                "lesson" => scene::lesson(form, history.scene()),
                _ => scene::show(form, &mut history),
            }
        })
    };
    let mut pages = std::collections::HashMap::new();
    for (key, _) in keys.iter().filter(|(_, holds_tables)| !holds_tables) {
        let (list, name) = (
            key.split('.').next().unwrap(),
            key.rsplit('.').next().unwrap(),
        );
        let label = label_of(name);
        // A map's image is in the row of the map.
        let shown = pages.entry(list).or_insert_with(|| page(list));
        assert!(
            shown.contains(&label) || name == "image",
            "no page has {key}"
        );
        assert!(
            control_texts(&scene, key).contains(&label),
            "a lesson cannot have {key}"
        );
    }
}

#[test]
fn a_control_shows_what_keyframes_give_now_and_reaches_into_vectors() {
    let text = "objects = [{ shape = 'sphere' }]
        [[lights]]
        attenuation = [1, 0, 0.25]
        keyframes = [{ time = 0, intensity = 2 }, { time = 1, intensity = 5 }]";
    let scene = Scene::from_toml(text, ".").unwrap();
    assert_eq!(
        control_texts(&scene, "lights.0.intensity"),
        ["Intensity", "3.5"]
    );
    assert_eq!(
        control_texts(&scene, "Lights.*.attenuation.2"),
        ["Attenuation 2", "0.25"]
    );
    assert_eq!(
        control_texts(&scene, "objects.0.divisions"),
        ["Divisions", "64"]
    );
}

#[test]
fn every_built_in_lesson_has_a_title_a_caption_and_controls_that_reach_their_keys() {
    for builtin in &GALLERY[1..] {
        let scene = Scene::load(builtin.name).unwrap();
        let lesson = scene.lesson.as_ref().expect(builtin.name);
        assert!(
            lesson.title.is_some() && !lesson.caption.is_empty(),
            "{}",
            builtin.name
        );
        assert!((2..=3).contains(&lesson.controls.len()), "{}", builtin.name);
        (lesson.controls.iter()).for_each(|control| _ = control_texts(&scene, &control.key));
    }
}
