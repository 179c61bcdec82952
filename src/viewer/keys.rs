//! The viewer's commands, and their keyboard shortcuts.

use egui::{Event, InputState, Key, KeyboardShortcut, Modifiers};
use glam::DVec3;

use crate::Show;
use crate::gpu::RenderDoc;
use crate::scene::{LightKind, Shape, Side};

/// A command that a key or a button triggers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Help,
    Dismiss,
    ResetView,
    LookFrom(Side),
    /// Looks at `point` from the side that the unit vector `back` points to.
    LookAt {
        point: DVec3,
        back: DVec3,
    },
    Orthographic,
    Fly,
    KeepView,
    Pause,
    /// Shows one term or, if it is shown already, the whole picture again.
    Show(Show),
    Markers,
    Panel,
    /// Shows or hides the lesson's strip.
    Lesson,
    /// Opens the probe's whole calculation in the panel.
    Working,
    /// Goes on to the next split view.
    Compare,
    SideBySide,
    Labels,
    Grid,
    UpAxis,
    GizmoMode,
    /// Pauses, and moves the time by so many tenths of a second.
    StepTime(i8),
    New,
    Open,
    Gallery,
    /// Opens the next lesson or file, or with -1 the previous one.
    OpenNeighbour(isize),
    /// The same, but it stops at the first and the last.
    TurnPage(isize),
    AddField,
    AddShape(Shape),
    AddLight(LightKind),
    RemoveSelected,
    Undo,
    Redo,
    Save,
    SaveAs,
    Reload,
    Quit,
    Ask(Request),
}

/// Work that needs the window or the device, which the editor asks the session to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Screenshot,
    /// A screenshot with the labels, and the probe's vectors and plots.
    Slide,
    Capture,
    Fullscreen,
}

/// A key, what it does, and how the help describes that.
pub type Binding = (KeyboardShortcut, Action, &'static str);

const fn key(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::NONE, key)
}

const fn command(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND, key)
}

const fn shifted(key: Key) -> KeyboardShortcut {
    KeyboardShortcut::new(Modifiers::COMMAND.plus(Modifiers::SHIFT), key)
}

/// Every key, in the help's groups.
#[rustfmt::skip]
pub const GROUPS: [(&str, &[Binding]); 4] = [
    ("Camera", &[
        (key(Key::Enter), Action::ResetView, "Reset the view"),
        (key(Key::Num1), Action::LookFrom(Side::Front), "Front"),
        (key(Key::Num3), Action::LookFrom(Side::Right), "Right"),
        (key(Key::Num7), Action::LookFrom(Side::Top), "Top"),
        (key(Key::Num5), Action::Orthographic, "Orthographic or perspective"),
        (key(Key::F), Action::Fly, "Fly, with W A S D Q E"),
        (key(Key::C), Action::KeepView, "Keep as the scene's camera"),
    ]),
    ("Window", &[
        (key(Key::H), Action::Help, "This list"),
        (key(Key::P), Action::Panel, "Panel"),
        (key(Key::T), Action::Lesson, "The lesson's text"),
        (key(Key::Escape), Action::Dismiss, "Close or deselect"),
        (key(Key::F9), Action::Ask(Request::Capture), "RenderDoc capture"),
        (key(Key::F10), Action::Ask(Request::Slide), "Slide, with labels and the probe"),
        (key(Key::F11), Action::Ask(Request::Fullscreen), "Full screen"),
        (key(Key::F12), Action::Ask(Request::Screenshot), "Screenshot"),
        (command(Key::Q), Action::Quit, "Quit"),
    ]),
    ("Picture", &[
        (key(Key::Space), Action::Pause, "Pause or play"),
        (key(Key::Comma), Action::StepTime(-1), "A moment back"),
        (key(Key::Period), Action::StepTime(1), "A moment on"),
        (key(Key::B), Action::Compare, "Split view"),
        (key(Key::V), Action::SideBySide, "Side by side, or a wipe"),
        (key(Key::K), Action::Labels, "Labels of objects"),
        (key(Key::X), Action::Grid, "Grid and axes"),
        (key(Key::L), Action::Markers, "Markers: listed, all, none"),
        (key(Key::F1), Action::Show(Show::All), "The whole equation"),
        (key(Key::F2), Action::Show(Show::Ambient), "Ambient alone"),
        (key(Key::F3), Action::Show(Show::Diffuse), "Diffuse alone"),
        (key(Key::F4), Action::Show(Show::Specular), "Specular alone"),
        (key(Key::F5), Action::Show(Show::Normals), "Normals"),
        (key(Key::F6), Action::Show(Show::LightCount), "Heat map of lights"),
        (key(Key::F7), Action::Show(Show::MergeError), "Error of merged lights"),
        (key(Key::F8), Action::Show(Show::Depth), "Depth"),
    ]),
    ("Scene", &[
        (command(Key::N), Action::New, "New scene"),
        (command(Key::O), Action::Open, "Open"),
        (key(Key::G), Action::Gallery, "Gallery of lessons"),
        (key(Key::PageDown), Action::TurnPage(1), "Next lesson"),
        (key(Key::PageUp), Action::TurnPage(-1), "Previous lesson"),
        (key(Key::ArrowRight), Action::OpenNeighbour(1), "Next file"),
        (key(Key::ArrowLeft), Action::OpenNeighbour(-1), "Previous file"),
        (key(Key::U), Action::UpAxis, "Up axis: Y or Z"),
        (key(Key::M), Action::GizmoMode, "Handles: move, turn, resize"),
        (key(Key::N), Action::AddLight(LightKind::Point), "New light"),
        (key(Key::Delete), Action::RemoveSelected, "Remove the selection"),
        (command(Key::Z), Action::Undo, "Undo"),
        (shifted(Key::Z), Action::Redo, "Redo"),
        (command(Key::S), Action::Save, "Save"),
        (shifted(Key::S), Action::SaveAs, "Save as"),
        (command(Key::R), Action::Reload, "Revert to the file"),
    ]),
];

/// What the mouse does, for the help.
pub const MOUSE: [(&str, &str); 6] = [
    ("Left drag", "Orbit, or move a marker"),
    ("Right drag", "Pan; the middle button too"),
    ("Wheel", "Zoom to the pointer"),
    ("Double click", "Focus on a point"),
    ("Click", "Select a marker, probe a pixel"),
    ("Drop a file", "Open it"),
];

/// The keys of fly mode, and the direction of each in eye space.
const FLIGHT: [([Key; 2], DVec3); 6] = [
    ([Key::W, Key::ArrowUp], DVec3::NEG_Z),
    ([Key::S, Key::ArrowDown], DVec3::Z),
    ([Key::A, Key::ArrowLeft], DVec3::NEG_X),
    ([Key::D, Key::ArrowRight], DVec3::X),
    ([Key::Q, Key::PageDown], DVec3::NEG_Y),
    ([Key::E, Key::PageUp], DVec3::Y),
];

fn bindings() -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|group| group.1)
}

impl Action {
    /// Its description and its key, for a button's tooltip.
    pub fn hint(self, context: &egui::Context) -> Option<String> {
        let (shortcut, _, text) = bindings().find(|binding| binding.1 == self)?;
        Some(format!("{text} ({})", context.format_shortcut(shortcut)))
    }
}

/// The commands of the keys that were pressed in this pass. While the user is `typing` in a text
/// field, only saving and quitting work.
pub fn actions(input: &InputState, typing: bool) -> Vec<Action> {
    let action = |event: &Event| {
        let &Event::Key {
            key,
            modifiers,
            pressed: true,
            repeat,
            ..
        } = event
        else {
            return None;
        };
        // Some keyboard layouts need Shift to type a digit, so Shift is ignored unless Ctrl is held
        // too.
        let shift = modifiers.shift && modifiers.command;
        let modifiers = Modifiers { shift, ..modifiers };
        let matches = |shortcut: &KeyboardShortcut| {
            shortcut.logical_key == key && modifiers.matches_exact(shortcut.modifiers)
        };
        let action = bindings().find(|binding| matches(&binding.0))?.1;
        let global = matches!(action, Action::Save | Action::SaveAs | Action::Quit);
        let may_repeat = matches!(action, Action::StepTime(_));
        ((global || !typing) && (may_repeat || !repeat)).then_some(action)
    };
    input.events.iter().filter_map(action).collect()
}

/// The direction of flight that the held keys give. Shift makes it four times as long.
pub fn heading(input: &InputState) -> DVec3 {
    let held =
        |keys: &[Key; 2]| !input.modifiers.command && keys.iter().any(|&k| input.key_down(k));
    let headings = FLIGHT.iter().filter(|(keys, _)| held(keys));
    let sum: DVec3 = headings.map(|&(_, heading)| heading).sum();
    sum.normalize_or_zero() * if input.modifiers.shift { 4.0 } else { 1.0 }
}

/// Whether RenderDoc launched the program. It then uses F12 as its own capture key.
pub fn is_under_renderdoc() -> bool {
    RenderDoc::running().is_some_and(|renderdoc| renderdoc.launched_us)
}
