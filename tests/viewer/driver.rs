//! Driving the real program as a user does, and asking it what it shows.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use serde::Deserialize;

use crate::program::Folder;
use crate::screen::Screen;

/// Long enough for a slow machine that is doing much else.
const PATIENCE: Duration = Duration::from_secs(180);

#[track_caller]
pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(25));
    }
}

/// The viewer's answer to any order.
#[derive(Clone, Debug, Deserialize)]
pub struct State {
    pub idle: bool,
    pub title: String,
    pub loads: u32,
    pub pictures: u32,
    pub presents: u32,
    pub devices: u32,
    pub window: Option<[u32; 2]>,
    pub picture: [u32; 2],
    pub scale: Option<f32>,
    pub time: f64,
    pub eye: [f64; 3],
    pub target: [f64; 3],
    pub orthographic: bool,
    pub lights: usize,
    pub objects: usize,
    /// Whether any text is cut short.
    pub cuts_text: bool,
    /// Each with the pixel in its middle.
    pub texts: Vec<(String, [f32; 2])>,
}

impl State {
    pub fn shows(&self, words: &str) -> bool {
        self.texts.iter().any(|text| text.0.contains(words))
    }

    pub fn is_unsaved(&self) -> bool {
        self.title.starts_with('*')
    }
}

/// A running viewer, with validation on.
pub struct Viewer<'a> {
    pub process: Child,
    answers: BufReader<ChildStdout>,
    screen: &'a Screen,
    folder: &'a Folder,
}

impl<'a> Viewer<'a> {
    pub fn command(screen: &Screen, folder: &Folder, arguments: &str) -> Command {
        let mut command = folder.command(&format!("view --validate --msaa 1 {arguments}"));
        command.envs(screen.environment.clone());
        command
    }

    pub fn start(screen: &'a Screen, folder: &'a Folder, arguments: &str) -> Self {
        Self::spawn(
            screen,
            folder,
            &mut Self::command(screen, folder, arguments),
        )
    }

    /// Returns once the scene has been drawn.
    pub fn spawn(screen: &'a Screen, folder: &'a Folder, command: &mut Command) -> Self {
        let command = command
            .arg("--remote")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let log = fs::File::create(folder.path("log")).unwrap();
        let mut process = command.stderr(log).spawn().unwrap();
        let answers = BufReader::new(process.stdout.take().unwrap());
        let mut viewer = Self {
            process,
            answers,
            screen,
            folder,
        };
        viewer.until("the first picture", |state| state.pictures > 0);
        viewer
    }

    #[track_caller]
    pub fn order(&mut self, order: &str) -> State {
        let mut answer = String::new();
        let _ = writeln!(self.process.stdin.as_mut().unwrap(), "{order}");
        self.answers.read_line(&mut answer).unwrap();
        serde_json::from_str(&answer)
            .unwrap_or_else(|error| panic!("{error}: {}", self.folder.text("log")))
    }

    /// The first state of which `holds` is true.
    #[track_caller]
    pub fn until(&mut self, what: &str, holds: impl Fn(&State) -> bool) -> State {
        let mut state = self.order("report");
        let start = Instant::now();
        while !holds(&state) {
            assert!(
                start.elapsed() < PATIENCE,
                "gave up waiting for {what}: {state:?}"
            );
            std::thread::sleep(Duration::from_millis(25));
            state = self.order("report");
        }
        state
    }

    /// The same, once nothing more is due to be drawn.
    #[track_caller]
    pub fn settled(&mut self, what: &str, holds: impl Fn(&State) -> bool) -> State {
        self.until(what, |state| state.idle && holds(state))
    }

    pub fn keys(&self, keys: &str) {
        self.screen.xdotool(&format!("key {keys}"));
    }

    pub fn click_at(&self, [x, y]: [u32; 2]) {
        self.screen.xdotool(&format!("mousemove {x} {y} click 1"));
    }

    /// The middle of the frontmost text that is `label`.
    #[track_caller]
    pub fn place_of(&mut self, label: &str) -> [u32; 2] {
        let find = |state: &State| {
            state
                .texts
                .iter()
                .rfind(|text| text.0 == label)
                .map(|text| text.1)
        };
        let place = find(&self.settled(label, |state| find(state).is_some()));
        place.unwrap().map(|x| x as u32)
    }

    /// Clicks `right` pixels to the right of that.
    #[track_caller]
    pub fn click_beside(&mut self, label: &str, right: f32) {
        let [x, y] = self.place_of(label);
        self.click_at([(x as f32 + right) as u32, y]);
    }

    #[track_caller]
    pub fn click(&mut self, label: &str) {
        self.click_beside(label, 0.0);
    }

    /// Scrolls the panel's page until it shows `label`, clear of its edges.
    #[track_caller]
    pub fn scroll_to(&mut self, label: &str) {
        for (turns, button) in [(0, 4), (40, 4)].into_iter().chain([(1, 5); 40]) {
            let [width, height] = self.order("report").window.unwrap();
            let x = width - 270;
            if turns > 0 {
                let presents = self.order("report").presents;
                let wheel = format!("click --repeat {turns} --delay 0 {button}");
                (self.screen).xdotool(&format!("mousemove {x} {} {wheel}", height * 3 / 5));
                self.until("the wheel", |state| state.presents > presents);
            }
            let state = self.settled("the page", |_| true);
            let bottom = height - if height < 520 { 12 } else { 150 };
            let is_clear =
                |[x, y]: [f32; 2]| x as u32 > width - 290 && (95..bottom).contains(&(y as u32));
            if state
                .texts
                .iter()
                .any(|text| text.0 == label && is_clear(text.1))
            {
                return;
            }
        }
        panic!("the page has no {label}");
    }

    /// Picks `choice` from the menu in the row that has `label`.
    #[track_caller]
    pub fn choose(&mut self, label: &str, choice: &str) {
        self.click_beside(label, 140.0);
        self.click(choice);
    }

    /// Types into the field of the panel's row that has `label`.
    #[track_caller]
    pub fn type_beside(&mut self, label: &str, text: &str) {
        self.click_beside(label, 120.0);
        self.screen.xdotool(&format!("type {text}"));
        self.keys("Return");
    }

    /// A whole drag at once, which is likely to fall within one frame.
    pub fn drag(&self, button: u32, [x, y]: [u32; 2], [dx, dy]: [i32; 2]) {
        let [to_x, to_y] = [x as i32 + dx, y as i32 + dy];
        (self.screen).xdotool(&format!(
            "mousemove {x} {y} mousedown {button} mousemove {to_x} {to_y} mouseup {button}"
        ));
    }

    /// Waits for the program to end, and gives its status and all that it said.
    pub fn ended(mut self) -> (Option<i32>, String) {
        wait_until("the exit", || self.process.try_wait().unwrap().is_some());
        (self.process.wait().unwrap().code(), self.folder.text("log"))
    }

    /// Closes the window. The exit is clean only if the validation layer never spoke.
    #[track_caller]
    pub fn close(mut self) {
        self.order("close");
        let (code, log) = self.ended();
        assert_eq!(code, Some(0), "{log}");
    }
}

impl Drop for Viewer<'_> {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
