//! The gallery: a folder's lessons and the built-in ones, each with a thumbnail.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::SystemTime;

use egui::text::{LayoutJob, TextWrapping};
use egui::{Align2, Color32, ColorImage, FontId, Rect, Sense, TextureHandle, Ui, vec2};

use crate::error::lock;
use crate::import::course::{self, Page};
use crate::viewer::task::{Task, Waker};
use crate::viewer::widgets::{ACCENT, font_for, scroll_area};
use crate::{Frame, Options, Renderer, Scene};

/// The size of a thumbnail, in pixels.
const THUMBNAIL: [u32; 2] = [256, 144];
/// The samples in each of its pixels, if the scene needs any.
const SPP: u32 = 16;
/// The least width of a card, in points.
const CARD_WIDTH: f32 = 150.0;

/// A scene's path, and when its file last changed.
type Version = (PathBuf, Option<SystemTime>);

/// The renderer that goes from each thumbnail to the next. A job locks it while it uses the device.
#[derive(Default)]
struct Studio {
    renderer: Option<Renderer>,
    is_closed: bool,
}

#[derive(Default)]
pub struct Gallery {
    /// Each has a heading.
    courses: Vec<(String, Vec<(Page, Version)>)>,
    current: Option<PathBuf>,
    /// `None` for a scene that cannot be drawn.
    thumbnails: HashMap<Version, Option<TextureHandle>>,
    /// The first visible scene that has no thumbnail yet.
    wanted: Option<Version>,
    /// Thumbnails are drawn one at a time.
    job: Option<Task<(Version, Option<ColorImage>)>>,
    studio: Arc<Mutex<Studio>>,
}

impl Gallery {
    /// Lists the lessons again.
    pub fn open(&mut self, folder: &Path, current: Option<&Path>) {
        let whole = (Path::new(".").join(folder).canonicalize()).unwrap_or_default();
        let name = whole.file_name().unwrap_or_default().to_string_lossy();
        let own = (format!("In the folder {name}"), course::in_folder(folder));
        let dated = |page: Page| {
            let time = page.path.metadata().and_then(|file| file.modified());
            (page.clone(), (page.path, time.ok()))
        };
        self.courses = ([own, ("Built in".into(), course::built_in())].into_iter())
            .filter(|(_, pages)| !pages.is_empty())
            .map(|(heading, pages)| (heading, pages.into_iter().map(dated).collect()))
            .collect();
        self.current = current.map(Path::to_owned);
    }

    /// Returns the lesson that was just clicked.
    pub fn show(&mut self, ui: &mut Ui) -> Option<PathBuf> {
        let height = (ui.content_rect().height() - 90.0).max(40.0);
        let area = scroll_area(height).auto_shrink([false, true]);
        let (mut chosen, mut wanted) = (None, None);
        let mut card = |ui: &mut Ui, (page, version): &(Page, Version), width| {
            let response = self.card(ui, page, version, width);
            if ui.is_rect_visible(response.rect) && !self.thumbnails.contains_key(version) {
                wanted.get_or_insert_with(|| version.clone());
            }
            if response.clicked() {
                chosen = Some(page.path.clone());
            }
        };
        area.show(ui, |ui| {
            let (room, gap) = (ui.available_width() - 8.0, ui.spacing().item_spacing.x);
            let columns = ((room + gap) / (CARD_WIDTH + gap)).floor().max(1.0);
            let width = ((room + gap) / columns - gap).floor();
            for (heading, pages) in &self.courses {
                ui.heading(heading);
                for row in pages.chunks(columns as usize) {
                    ui.horizontal(|ui| row.iter().for_each(|page| card(ui, page, width)));
                }
            }
        });
        self.wanted = wanted;
        chosen
    }

    fn card(&self, ui: &mut Ui, page: &Page, version: &Version, width: f32) -> egui::Response {
        let size = vec2(width, (width * 9.0 / 16.0).round());
        let (card, response) = ui.allocate_exact_size(size + vec2(0.0, 20.0), Sense::click());
        let (picture, painter) = (Rect::from_min_size(card.min, size), ui.painter_at(card));
        painter.rect_filled(picture, 0.0, ui.visuals().extreme_bg_color);
        match self.thumbnails.get(version) {
            Some(Some(texture)) => egui::Image::new(texture).paint_at(ui, picture),
            failed => {
                let (text, font) = (failed.map_or("…", |_| "It has an error"), FontId::default());
                let middle = Align2::CENTER_CENTER;
                painter.text(picture.center(), middle, text, font, Color32::GRAY);
            }
        }
        if response.hovered() || self.current.as_ref() == Some(&page.path) {
            painter.rect_stroke(picture, 0.0, (2.0, ACCENT), egui::StrokeKind::Inside);
        }
        let (font, color) = (font_for(&page.title, 12.5), Color32::WHITE);
        let mut title = LayoutJob::simple_singleline(page.title.clone(), font, color);
        title.wrap = TextWrapping::truncate_at_width(width);
        let corner = picture.left_bottom() + vec2(0.0, 3.0);
        painter.galley(corner, painter.layout_job(title), color);
        response.on_hover_ui(|ui| {
            ui.set_max_width(320.0);
            ui.strong(&page.title);
            ui.label(&page.caption);
            ui.weak(page.path.to_string_lossy());
        })
    }

    /// Collects a finished thumbnail, and starts on the next that [`Self::show`] has asked for.
    pub fn draw_thumbnails(&mut self, ui: &Ui, options: &Arc<Options>, waker: &Waker) {
        if let Some(Ok((version, picture))) = Task::finished(&mut self.job) {
            let load = |picture| ui.load_texture("thumbnail", picture, Default::default());
            self.thumbnails.retain(|older, _| older.0 != version.0);
            self.thumbnails.insert(version, picture.map(load));
            // Only the next pass can tell which is wanted now.
            self.wanted = None;
            return ui.request_repaint();
        }
        match self.wanted.take() {
            _ if self.job.is_some() => {}
            None => lock(&self.studio).renderer = None,
            Some(version) => {
                let (studio, options) = (self.studio.clone(), options.clone());
                self.job = Some(Task::spawn(waker, move || {
                    let picture = thumbnail(&version.0, &studio, &options);
                    Ok((version, picture))
                }));
            }
        }
    }
}

/// A renderer that fails is not kept.
fn thumbnail(path: &Path, studio: &Mutex<Studio>, options: &Options) -> Option<ColorImage> {
    let scene = Scene::load(path).ok()?;
    let mut studio = Some(lock(studio)).filter(|studio| !studio.is_closed)?;
    let mut renderer = (studio.renderer.take()).or_else(|| Renderer::new(options).ok())?;
    renderer.set_scene(&scene).ok()?;
    let mut frame = Frame::new(THUMBNAIL[0], THUMBNAIL[1]);
    frame.spp = Some(SPP);
    let picture = renderer.render(&frame).ok()?;
    studio.renderer = Some(renderer);
    let opaque = picture.rgba().chunks(4).flat_map(|pixel| &pixel[..3]);
    let size = THUMBNAIL.map(|side| side as usize);
    Some(ColorImage::from_rgb(size, &Vec::from_iter(opaque.copied())))
}

impl Drop for Gallery {
    /// The program must not exit while another thread uses a device. It need not wait for one that is
    /// still loading its scene.
    fn drop(&mut self) {
        let mut studio = lock(&self.studio);
        (studio.renderer, studio.is_closed) = (None, true);
    }
}
