//! The JSON and the binary data of a glTF or GLB file, wherever they are kept.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::extensions;
use super::schema::{self, Buffer, BufferView, Document, Index, Preamble, Uint};
use crate::import::context::Context;
use crate::import::errors::invalid;
use crate::import::{errors, paths, text};
use crate::{Error, Result};

/// A document, and the bytes of its buffers.
pub struct Container<'a> {
    pub document: Document,
    /// The file that it came from.
    pub path: &'a Path,
    /// Buffers that name the same file share its bytes.
    stores: Vec<Cow<'a, [u8]>>,
    store_of_buffer: Vec<usize>,
}

impl<'a> Container<'a> {
    /// Opens the file at `path`, which holds `bytes`.
    pub fn open(bytes: &'a [u8], path: &'a Path, context: &mut Context) -> Result<Self> {
        let (json, binary) = match bytes.starts_with(b"glTF") {
            true => split_glb(bytes)?,
            false => (bytes, None),
        };
        let json = text::decode(json);
        check_preamble(&parse(&json)?)?;
        let mut document: Document = parse(&json)?;
        for material in &mut document.materials {
            material.shares_meshes = !document.extensions.variants.variants.is_empty();
        }

        let mut stores = vec![Cow::Borrowed(binary.unwrap_or_default())];
        let mut files = HashMap::new();
        let mut views = document.buffer_views.iter();
        let decodes_views =
            cfg!(feature = "meshopt") && views.any(|v| v.extensions.meshopt.is_some());
        let mut store_for = |buffer: &Buffer| {
            // A fallback buffer is only the place that compressed views would be decoded into. It
            // need not say that it is one, if it has no data.
            let is_first = std::ptr::eq(buffer, &document.buffers[0]);
            let has_data = buffer.uri.is_some() || (is_first && binary.is_some());
            let is_fallback = !has_data
                || buffer
                    .extensions
                    .meshopt
                    .as_ref()
                    .is_some_and(|own| own.fallback);
            if is_fallback && decodes_views {
                stores.push(Cow::default());
                return Ok(stores.len() - 1);
            }
            let store = match &buffer.uri {
                None if binary.is_some() => 0,
                None => return Err(invalid("the buffer has no `uri`")),
                Some(uri) if is_data(uri) => {
                    stores.push(decode_data(uri)?.into());
                    stores.len() - 1
                }
                Some(uri) => {
                    let file = find(path, uri, context).ok_or_else(|| missing_buffer(uri))?;
                    if !files.contains_key(&file) {
                        stores.push(paths::read(&file)?.into());
                        context.files.push(file.clone());
                    }
                    *files.entry(file).or_insert(stores.len() - 1)
                }
            };
            check_length("the buffer", buffer.byte_length.0, stores[store].len())?;
            Ok(store)
        };
        let store_of_buffer = (document.buffers.iter().enumerate())
            .map(|(i, buffer)| store_for(buffer).map_err(|e| e.at_key(format!("buffers.{i}"))))
            .collect::<Result<_>>()?;
        Ok(Self {
            document,
            path,
            stores,
            store_of_buffer,
        })
    }

    /// The bytes of a buffer view, and its stride, which is 0 if its items are packed.
    pub fn view(&self, index: Index) -> Result<(&[u8], usize)> {
        let view = index.of(&self.document.buffer_views, "bufferViews")?;
        let bytes = self.bytes(view.buffer, view.byte_offset, view.byte_length);
        let bytes = bytes.map_err(|error| error.at_key(format!("bufferViews.{}", index.0)))?;
        Ok((bytes, view.byte_stride.0))
    }

    /// A range of one buffer.
    pub fn bytes(&self, buffer: Index, offset: Uint, length: Uint) -> Result<&[u8]> {
        let store = &self.stores[*buffer.of(&self.store_of_buffer, "buffers")?];
        let end = offset.0.saturating_add(length.0);
        check_length("the view's buffer", end, store.len())?;
        Ok(&store[offset.0..end])
    }

    /// Refuses compressed streams that are together over twice as long as the file's data. They
    /// must overlap then, by which a small file could decompress to any size.
    pub fn check_compressed_length(&self, length: usize) -> Result<()> {
        check_length("the compressed data", length / 2, self.data_length())
    }

    /// Adds a buffer of decompressed bytes, and returns a view of all of it.
    pub fn add_buffer(&mut self, bytes: Vec<u8>) -> BufferView {
        let view = BufferView {
            buffer: Index(self.store_of_buffer.len()),
            byte_length: Uint(bytes.len()),
            ..BufferView::default()
        };
        self.store_of_buffer.push(self.stores.len());
        self.stores.push(bytes.into());
        view
    }

    /// Adds an accessor of decompressed elements, which have from one to four `components` of four
    /// bytes each.
    pub fn add_accessor(
        &mut self,
        bytes: Vec<u8>,
        component_type: Uint,
        components: usize,
    ) -> Index {
        let accessor = schema::Accessor {
            buffer_view: Some(Index(self.document.buffer_views.len())),
            byte_offset: Uint(0),
            component_type,
            normalized: false,
            count: Uint(bytes.len() / (4 * components)),
            shape: schema::SHAPES[components - 1].0.to_owned(),
            sparse: None,
        };
        let view = self.add_buffer(bytes);
        self.document.buffer_views.push(view);
        self.document.accessors.push(accessor);
        Index(self.document.accessors.len() - 1)
    }

    /// The bytes of all buffers together.
    pub fn data_length(&self) -> usize {
        self.stores.iter().map(|store| store.len()).sum()
    }
}

/// Fails if `what` has fewer than the `needed` bytes.
pub fn check_length(what: &str, needed: usize, length: usize) -> Result<()> {
    match needed <= length {
        true => Ok(()),
        false => Err(errors::cut_short(format!(
            "{what} should have {needed} bytes, and has {length}"
        ))),
    }
}

/// Splits a GLB file into its JSON chunk and its binary chunk.
fn split_glb(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let word = |bytes: &[u8], at: usize| {
        u32::from_le_bytes(std::array::from_fn(|i| bytes[at + i])) as usize
    };
    check_length("the file", 12, bytes.len())?;
    if word(bytes, 4) != 2 {
        return Err(wrong_version(&word(bytes, 4).to_string()));
    }
    check_length("the file", word(bytes, 8), bytes.len())?;
    let mut rest = &bytes[12..word(bytes, 8).max(12)];
    let (mut json, mut binary) = (None, None);
    while let Some((header, body)) = rest.split_at_checked(8) {
        check_length("a chunk", word(header, 0), body.len())?;
        let content;
        (content, rest) = body.split_at(word(header, 0));
        match &header[4..] {
            b"JSON" => json = json.or(Some(content)),
            b"BIN\0" => binary = binary.or(Some(content)),
            _ => {}
        }
    }
    let json = json.ok_or_else(|| invalid("the file has no JSON chunk"))?;
    Ok((json, binary))
}

/// Parses the JSON. Anything after it is ignored, since some writers pad it with zeros.
fn parse<T: DeserializeOwned>(json: &str) -> Result<T> {
    let mut reader = serde_json::Deserializer::from_str(json);
    serde_path_to_error::deserialize(&mut reader).map_err(|failure| {
        let cause = failure.inner();
        let error = match cause.is_eof() {
            true => errors::cut_short("the JSON stops before its end"),
            false => invalid(format!("this is not valid glTF: {cause}")),
        };
        let key = failure
            .path()
            .to_string()
            .replace('[', ".")
            .replace(']', "");
        // The parser counts bytes, and an error counts characters.
        let line = json
            .lines()
            .nth(cause.line().saturating_sub(1))
            .unwrap_or_default();
        let column = line[..line.ceil_char_boundary(cause.column())]
            .chars()
            .count();
        let error = error.at_line(cause.line()).at_column(column.max(1));
        match key.trim_matches(['.', '?']) {
            "" => error,
            key => error.at_key(key),
        }
    })
}

fn check_preamble(preamble: &Preamble) -> Result<()> {
    let asset = &preamble.asset;
    let version = match &asset.version {
        // Before 2.0, lists were tables of named items, and a file need not have stated its version.
        _ if preamble.scenes.is_object() => "1.0".to_owned(),
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string(),
        _ => {
            return Err(
                invalid("this is not valid glTF: it states no version").at_key("asset.version")
            );
        }
    };
    if version.split('.').next() != Some("2") {
        return Err(wrong_version(&version).at_key("asset.version"));
    }
    if let Some(version) = asset.min_version.as_ref().filter(|v| *v != "2.0") {
        return Err(wrong_version(version).at_key("asset.minVersion"));
    }
    extensions::check_required(&preamble.extensions_required)
}

fn wrong_version(version: &str) -> Error {
    Error::input(
        format!("this is glTF version {version}, and farol reads version 2.0"),
        match version.starts_with('1') {
            true => "Export it as glTF 2.0, or convert it: `gltf-pipeline -i old.gltf -o new.glb`.",
            false => "Export or convert it as glTF 2.0.",
        },
    )
}

fn missing_buffer(uri: &str) -> Error {
    Error::input(
        format!("cannot find `{uri}`, which holds the model's data"),
        "Put that file beside the model. farol reads only ordinary files, and fetches no URL.",
    )
}

/// Whether the URI holds its own content.
pub fn is_data(uri: &str) -> bool {
    (uri.get(..5)).is_some_and(|scheme| scheme.eq_ignore_ascii_case("data:"))
}

/// The content of a `data:` URI.
pub fn decode_data(uri: &str) -> Result<Vec<u8>> {
    const BASE64: GeneralPurpose = GeneralPurpose::new(
        &base64::alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    let (kind, content) = uri.split_once(',').unwrap_or_default();
    let content = Cow::from(percent_decode_str(content));
    if !kind.to_ascii_lowercase().ends_with(";base64") {
        return Ok(content.into_owned());
    }
    (BASE64.decode(content)).map_err(|cause| invalid(format!("the data is not base64: {cause}")))
}

/// Decodes the percent escapes of a URI.
pub fn unescaped(uri: &str) -> String {
    text::decode(&Cow::from(percent_decode_str(uri))).into_owned()
}

/// Finds the file that the model at `path` refers to by `uri`. Some exporters do not escape a
/// percent sign, so the URI is also tried as it is written.
pub fn find(path: &Path, uri: &str, context: &mut Context) -> Option<PathBuf> {
    let folder = paths::folder_of(path);
    let written = unescaped(uri);
    let written = written.strip_prefix("file://").unwrap_or(&written);
    context
        .find(folder, written)
        .or_else(|| context.finder.find(folder, uri))
}
