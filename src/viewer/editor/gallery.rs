//! The gallery: a folder's lessons and the built-in ones, each with a thumbnail.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use egui::{Color32, ColorImage, Rect, ScrollArea, Sense, TextureHandle, Ui, pos2, vec2};

use crate::import::course::{self, Page};
use crate::scene::Image;
use crate::viewer::task::{Task, Waker};
use crate::viewer::widgets::ACCENT;
use crate::{Frame, Options, Renderer, Result, Scene};

/// The size of a thumbnail, in pixels.
const THUMBNAIL: [u32; 2] = [256, 144];
/// The least width of a card, in points.
const CARD_WIDTH: f32 = 150.0;

/// A scene's path, and when its file last changed.
type Version = (PathBuf, Option<SystemTime>);

type Drawn = (Version, Option<Renderer>, Result<Image>);

#[derive(Default)]
pub struct Gallery {
    /// Each has a heading.
    courses: Vec<(String, Vec<(Page, Version)>)>,
    current: Option<PathBuf>,
    /// `None` for a scene that cannot be drawn.
    thumbnails: HashMap<Version, Option<TextureHandle>>,
    /// The first visible scene that has no thumbnail yet.
    wanted: Option<Version>,
    /// Thumbnails are drawn one at a time. The renderer goes from each job to the next.
    job: Option<Task<Drawn>>,
}

impl Gallery {
    /// Lists the lessons again.
    pub fn open(&mut self, folder: &Path, current: Option<&Path>) {
        let whole = Path::new(".")
            .join(folder)
            .canonicalize()
            .unwrap_or_default();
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
        let area = ScrollArea::vertical()
            .max_height(height)
            .min_scrolled_height(height);
        let (mut chosen, mut wanted) = (None, None);
        area.auto_shrink([false, true]).show(ui, |ui| {
            let (room, gap) = (ui.available_width() - 8.0, ui.spacing().item_spacing.x);
            let columns = ((room + gap) / (CARD_WIDTH + gap)).floor().max(1.0);
            let width = ((room + gap) / columns - gap).floor();
            for (heading, pages) in &self.courses {
                ui.heading(heading);
                for row in pages.chunks(columns as usize) {
                    ui.horizontal(|ui| {
                        for (page, version) in row {
                            let response = self.card(ui, page, version, width);
                            if ui.is_rect_visible(response.rect)
                                && !self.thumbnails.contains_key(version)
                            {
                                wanted.get_or_insert_with(|| version.clone());
                            }
                            chosen = chosen
                                .take()
                                .or(response.clicked().then(|| page.path.clone()));
                        }
                    });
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
        let (font, color) = (
            egui::FontId::proportional(12.5),
            ui.visuals().strong_text_color(),
        );
        match self.thumbnails.get(version) {
            Some(Some(texture)) => {
                let whole = Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0));
                painter.image(texture.id(), picture, whole, Color32::WHITE);
            }
            failed => {
                let text = failed.map_or("…", |_| "It has an error");
                painter.text(
                    picture.center(),
                    egui::Align2::CENTER_CENTER,
                    text,
                    font.clone(),
                    Color32::GRAY,
                );
            }
        }
        if response.hovered() || self.current.as_ref() == Some(&page.path) {
            painter.rect_stroke(picture, 0.0, (2.0, ACCENT), egui::StrokeKind::Inside);
        }
        let mut title = egui::text::LayoutJob::simple_singleline(page.title.clone(), font, color);
        title.wrap = egui::text::TextWrapping::truncate_at_width(width);
        painter.galley(
            picture.left_bottom() + vec2(0.0, 3.0),
            painter.layout_job(title),
            color,
        );
        response.on_hover_ui(|ui| {
            ui.set_max_width(320.0);
            ui.strong(&page.title);
            ui.label(&page.caption);
            ui.weak(page.path.to_string_lossy());
        })
    }

    /// Collects a finished thumbnail, and starts on the next that [`Self::show`] has asked for.
    pub fn draw_thumbnails(&mut self, ui: &Ui, options: &Arc<Options>, waker: &Waker) {
        let mut renderer = None;
        if let Some(Ok((version, kept, picture))) = Task::finished(&mut self.job) {
            let size = THUMBNAIL.map(|side| side as usize);
            let texture = picture.ok().map(|picture| {
                let opaque: Vec<_> = picture
                    .rgba()
                    .chunks(4)
                    .flat_map(|it| &it[..3])
                    .copied()
                    .collect();
                ui.load_texture(
                    "thumbnail",
                    ColorImage::from_rgb(size, &opaque),
                    Default::default(),
                )
            });
            self.thumbnails.retain(|older, _| older.0 != version.0);
            self.thumbnails.insert(version, texture);
            renderer = kept;
            ui.request_repaint();
        }
        let pages = self
            .courses
            .iter()
            .flat_map(|course| &course.1)
            .map(|page| &page.1);
        let mut next = (self.wanted.take().into_iter())
            .flat_map(|first| pages.clone().skip_while(move |it| **it != first));
        if self.job.is_none()
            && let Some(version) = next.find(|it| !self.thumbnails.contains_key(it))
        {
            let (version, options) = (version.clone(), options.clone());
            self.job = Some(Task::spawn(waker, move || {
                let picture = thumbnail(&version.0, &mut renderer, &options);
                Ok((version, renderer, picture))
            }));
        }
    }
}

/// A renderer that fails is not kept.
fn thumbnail(path: &Path, kept: &mut Option<Renderer>, options: &Options) -> Result<Image> {
    let scene = Scene::load(path)?;
    let mut renderer = kept.take().map_or_else(|| Renderer::new(options), Ok)?;
    renderer.set_scene(&scene)?;
    let picture = renderer.render(&Frame::new(THUMBNAIL[0], THUMBNAIL[1]))?;
    *kept = Some(renderer);
    Ok(picture)
}

impl Drop for Gallery {
    /// Waits for the job, because the program must not exit while another thread uses a device.
    fn drop(&mut self) {
        drop(self.job.take().map(Task::wait));
    }
}
