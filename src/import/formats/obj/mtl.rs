//! Parsing an MTL library into what it says, before any of that is interpreted.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use glam::{DAffine2, DVec2};

use super::statements;
use crate::Result;
use crate::import::context::Context;
use crate::import::defects::Defects;
use crate::import::materials::classic::MapKind;
use crate::import::paths;
use crate::import::text::{self, Words};
use crate::scene::Color;

pub struct Map {
    /// The path as the file has it.
    pub written: String,
    pub line: usize,
    /// `-s`
    scale: DVec2,
    /// `-o`
    offset: DVec2,
    /// `-clamp`
    pub clamps: bool,
    /// `-bm`
    pub bump_scale: f64,
}

/// One `newmtl`.
#[derive(Default)]
pub struct Definition {
    pub name: String,
    pub library: PathBuf,
    pub ambient: Option<Color>,
    pub diffuse: Option<Color>,
    pub specular: Option<Color>,
    pub emission: Option<Color>,
    pub shininess: Option<f64>,
    /// `d`
    pub dissolve: Option<f64>,
    /// `Tr`
    pub transparency: Option<f64>,
    /// `illum`
    pub illumination: Option<f64>,
    /// `Ni`
    pub ior: Option<f64>,
    pub maps: BTreeMap<MapKind, Map>,
}

/// The materials of the library at `path`. Exporters add keywords freely, so others are ignored.
pub fn read(path: &Path, context: &mut Context) -> Result<Vec<Definition>> {
    let bytes = paths::read(path)?;
    let mut definitions = Vec::new();
    let mut defects = Defects::default();
    statements::for_each(text::decode(&bytes).as_bytes(), |line, keyword, words| {
        if keyword == b"newmtl" {
            definitions.push(Definition {
                name: words.name(),
                library: path.to_owned(),
                ..Definition::default()
            });
        }
        if let Some(Err(error)) = definitions.last_mut().map(|d| d.read(line, keyword, words)) {
            defects.add(
                statements::at_keyword(error, words).at_line(line),
                "the line is ignored",
            );
        }
    });
    context.warn_of_defects(defects, path);
    Ok(definitions)
}

impl Definition {
    fn read(&mut self, line: usize, keyword: &[u8], mut words: Words) -> Result<()> {
        match keyword {
            b"ka" => self.ambient = reflectance(words)?,
            b"kd" => self.diffuse = reflectance(words)?,
            b"ks" => self.specular = reflectance(words)?,
            b"ke" => self.emission = color(words)?,
            b"ns" => self.shininess = Some(words.number()?),
            b"tr" => self.transparency = Some(words.number()?),
            b"illum" => self.illumination = Some(words.number()?),
            // Only glass uses it, so a bad one is not worth a warning.
            b"ni" => self.ior = words.number().ok(),
            b"d" => {
                words.skip_word("-halo");
                self.dissolve = Some(words.number()?);
            }
            _ => {
                if let Some(slot) = slot(keyword)
                    && let Some(map) = Map::read(line, words)?
                {
                    self.maps.insert(slot, map);
                }
            }
        }
        Ok(())
    }
}

fn slot(keyword: &[u8]) -> Option<MapKind> {
    Some(match keyword {
        b"map_kd" => MapKind::Diffuse,
        b"map_ka" => MapKind::Ambient,
        b"map_ks" => MapKind::Specular,
        b"map_ke" => MapKind::Emission,
        b"map_d" | b"map_opacity" => MapKind::Opacity,
        b"bump" | b"map_bump" => MapKind::Bump,
        b"norm" | b"map_norm" | b"map_kn" => MapKind::Normal,
        b"map_ns" => MapKind::Other("shininess maps"),
        b"disp" | b"map_disp" => MapKind::Other("displacement maps"),
        b"refl" | b"map_refl" => MapKind::Other("reflection maps"),
        b"map_pr" => MapKind::Other("roughness maps"),
        b"map_pm" => MapKind::Other("metallic maps"),
        b"decal" => MapKind::Other("decals"),
        _ => return None,
    })
}

/// Three numbers, or one for a grey. A spectrum lies in a file of its own, and is not read.
fn color(mut words: Words) -> Result<Option<Color>> {
    if words.skip_word("spectral") {
        return Ok(None);
    }
    words.skip_word("xyz");
    let color = match words.count() {
        1 => Color::splat(words.number()?),
        _ => words.vector()?,
    };
    Ok(Some(color.max(Color::ZERO)))
}

/// Reads a reflectance. No surface reflects ten times the light that it receives, so a colour above
/// 10 is taken to be on a scale of 0 to 255.
fn reflectance(words: Words) -> Result<Option<Color>> {
    let scaled = |color: Color| {
        if color.max_element() > 10.0 {
            color / 255.0
        } else {
            color
        }
    };
    Ok(color(words)?.map(scaled))
}

/// The options that change nothing here, and how many words each takes.
const IGNORED_OPTIONS: [(&str, usize); 9] = [
    ("-blendu", 1),
    ("-blendv", 1),
    ("-boost", 1),
    ("-cc", 1),
    ("-colorspace", 1),
    ("-imfchan", 1),
    ("-mm", 2),
    ("-texres", 1),
    ("-type", 1),
];

impl Map {
    /// Options and then a path, if there is one.
    fn read(line: usize, mut words: Words) -> Result<Option<Self>> {
        let mut map = Self {
            written: String::new(),
            line,
            scale: DVec2::ONE,
            offset: DVec2::ZERO,
            clamps: false,
            bump_scale: 1.0,
        };
        while map.read_option(&mut words)? {}
        map.written = words.name();
        // Some exporters put this one option after the path.
        if let Some((path, scale)) = map.written.rsplit_once(" -bm ")
            && let Ok(scale) = Words::new(scale.as_bytes()).number()
        {
            (map.written, map.bump_scale) = (path.trim_end().to_owned(), scale);
        }
        Ok((!map.written.is_empty()).then_some(map))
    }

    /// Reads one option if the next word is one, and returns whether it was.
    fn read_option(&mut self, words: &mut Words) -> Result<bool> {
        if words.skip_word("-s") {
            self.scale = u_and_v(words, 1.0)?;
        } else if words.skip_word("-o") {
            self.offset = u_and_v(words, 0.0)?;
        } else if words.skip_word("-t") {
            u_and_v(words, 0.0)?;
        } else if words.skip_word("-bm") {
            self.bump_scale = words.number()?;
        } else if words.skip_word("-clamp") {
            self.clamps = words
                .next()
                .is_some_and(|word| word.eq_ignore_ascii_case(b"on"));
        } else if let Some((_, count)) = IGNORED_OPTIONS.iter().find(|o| words.skip_word(o.0)) {
            words.nth(count - 1);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// The texture transform. MTL gives the scale and the offset with v = 0 at the bottom of the
    /// image, and farol has it at the top.
    pub fn transform(&self) -> DAffine2 {
        let offset = DVec2::new(self.offset.x, 1.0 - self.scale.y - self.offset.y);
        DAffine2::from_scale_angle_translation(self.scale, 0.0, offset)
    }
}

/// The first two of one to three numbers.
fn u_and_v(words: &mut Words, default_v: f64) -> Result<DVec2> {
    let u = words.number()?;
    let mut optional = || {
        let mut ahead = *words;
        let number = ahead.number().ok()?;
        *words = ahead;
        Some(number)
    };
    let (v, _w) = (optional(), optional());
    Ok(DVec2::new(u, v.unwrap_or(default_v)))
}
