//! The text at the start of a PLY file, which says how the rest is laid out.

use std::path::Path;

use crate::import::context::Context;
use crate::import::errors;
use crate::import::scalar::Scalar;
use crate::import::text::{self, Lines, Words};
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Ascii,
    LittleEndian,
    BigEndian,
}

pub struct Property {
    /// In lower case.
    pub name: String,
    pub scalar: Scalar,
    /// How the length is stored, if this is a list.
    pub length: Option<Scalar>,
}

/// A table of `count` rows.
pub struct Element {
    /// In lower case.
    pub name: String,
    pub count: usize,
    pub properties: Vec<Property>,
    pub line: usize,
}

impl Element {
    /// The index of the first property that has one of `names`.
    pub fn find(&self, names: &[&str]) -> Option<usize> {
        (self.properties.iter()).position(|property| names.contains(&&*property.name))
    }
}

pub struct Header {
    pub encoding: Encoding,
    pub elements: Vec<Element>,
    /// The images that MeshLab and scanners name in comments.
    pub textures: Vec<String>,
}

impl Header {
    /// Reads `lines` up to the end of the header.
    pub fn read(lines: &mut Lines, path: &Path, context: &mut Context) -> Result<Self> {
        let first = lines.find_map(|line| Words::new(line).next());
        if lower_case(first) != "ply" {
            let remedy = "Check that the file is what its name says.";
            return Err(
                Error::input("a PLY file begins with `ply`, and this does not", remedy).at_line(1),
            );
        }
        let mut header = Self {
            encoding: Encoding::Ascii,
            elements: Vec::new(),
            textures: Vec::new(),
        };
        let mut unknown = None;
        while let Some(line) = lines.next() {
            let (mut words, line) = (Words::new(line), lines.number());
            let keyword = lower_case(words.next());
            if keyword == "end_header" {
                unknown
                    .into_iter()
                    .for_each(|warning| context.warn(warning));
                header.check_length(lines.rest().len())?;
                return Ok(header);
            }
            let is_known = header.read_line(&keyword, words, line);
            if !is_known.map_err(|error| error.at_line(line).at_key(&keyword))? {
                unknown.get_or_insert_with(|| {
                    let word = text::quoted(keyword.as_bytes());
                    let problem = format!("ignored {word}, which is not a keyword of PLY");
                    Error::input(problem, "Begin the line with `comment`.")
                        .in_file(path)
                        .at_line(line)
                });
            }
        }
        Err(errors::cut_short("the file ends without `end_header`").at_line(lines.number()))
    }

    /// Reads one line of the header, and returns whether its keyword is known.
    fn read_line(&mut self, keyword: &str, mut words: Words, line: usize) -> Result<bool> {
        match keyword {
            "format" => self.encoding = encoding(words)?,
            "element" => {
                let name = lower_case(words.next());
                let count = words.next().and_then(text::integer);
                let count = count
                    .and_then(|count| count.try_into().ok())
                    .ok_or_else(|| {
                        Error::input(
                            "the element has no valid count",
                            "Write `element NAME COUNT`.",
                        )
                    })?;
                let properties = Vec::new();
                self.elements.push(Element {
                    name,
                    count,
                    properties,
                    line,
                });
            }
            "property" => {
                let element = self.elements.last_mut().ok_or_else(|| {
                    Error::input(
                        "the property is of no element",
                        "Put an `element` line before it.",
                    )
                })?;
                element.properties.push(property(words)?);
            }
            "comment" if lower_case(words.next()) == "texturefile" => {
                self.textures.push(words.name());
            }
            "comment" | "obj_info" | "" => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Refuses counts that a body of `length` bytes could not hold.
    fn check_length(&self, length: usize) -> Result<()> {
        let least_bytes = |property: &Property| match self.encoding {
            Encoding::Ascii => 2,
            _ => property.length.unwrap_or(property.scalar).size(),
        };
        // The last number of a text needs no space after it.
        let mut left = length + usize::from(self.encoding == Encoding::Ascii);
        for Element {
            name,
            count,
            properties,
            line,
        } in &self.elements
        {
            let needed = count.saturating_mul(properties.iter().map(least_bytes).sum());
            left = left.checked_sub(needed).ok_or_else(|| {
                let problem = format!("the file is too short for the {count} rows that it claims");
                errors::cut_short(problem).at_line(*line).at_key(name)
            })?;
        }
        Ok(())
    }
}

fn lower_case(word: Option<&[u8]>) -> String {
    text::decode(word.unwrap_or_default()).to_lowercase()
}

fn encoding(mut words: Words) -> Result<Encoding> {
    let name = lower_case(words.next());
    let version = words.next().map_or(Some(1.0), text::number);
    match (&*name, version == Some(1.0)) {
        ("ascii", true) => Ok(Encoding::Ascii),
        ("binary_little_endian", true) => Ok(Encoding::LittleEndian),
        ("binary_big_endian", true) => Ok(Encoding::BigEndian),
        _ => Err(Error::input(
            "this is no format or version of PLY that farol knows",
            "Export it as version 1.0: ascii, binary_little_endian or binary_big_endian.",
        )),
    }
}

fn property(mut words: Words) -> Result<Property> {
    let mut next = || lower_case(words.next());
    let (length, scalar) = match &*next() {
        "list" => (Some(scalar(&next())?), scalar(&next())?),
        name => (None, scalar(name)?),
    };
    Ok(Property {
        name: next(),
        scalar,
        length,
    })
}

fn scalar(name: &str) -> Result<Scalar> {
    Ok(match name {
        "char" | "int8" => Scalar::I8,
        "uchar" | "uint8" => Scalar::U8,
        "short" | "int16" => Scalar::I16,
        "ushort" | "uint16" => Scalar::U16,
        "int" | "int32" => Scalar::I32,
        "uint" | "uint32" => Scalar::U32,
        "long" | "int64" => Scalar::I64,
        "ulong" | "uint64" => Scalar::U64,
        "float" | "float32" => Scalar::F32,
        "double" | "float64" => Scalar::F64,
        _ => {
            return Err(Error::input(
                format!("{} is not a type of PLY", text::quoted(name.as_bytes())),
                "Use char, uchar, short, ushort, int, uint, float or double.",
            ));
        }
    })
}
