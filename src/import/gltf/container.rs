//! The JSON and the binary data of a glTF or GLB file, wherever they are kept.

use std::borrow::Cow;
use std::collections::HashMap;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use percent_encoding::percent_decode_str;
use serde::de::DeserializeOwned;

use super::schema::{Buffer, Document, Preamble, Uint};
use crate::import::context::Context;
use crate::import::errors::invalid;
use crate::import::{errors, paths, text};
use crate::{Error, Result};

pub const SUPPORTED_EXTENSIONS: [&str; 10] = [
    "EXT_mesh_gpu_instancing",
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_pbrSpecularGlossiness",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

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
        let document: Document = parse(&json)?;

        let mut stores = vec![Cow::Borrowed(binary.unwrap_or_default())];
        let mut files = HashMap::new();
        let mut store_for = |buffer: &Buffer| {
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
    pub fn view(&self, index: Uint) -> Result<(&[u8], usize)> {
        let view = index.of(&self.document.buffer_views, "bufferViews")?;
        let bytes = || {
            let store = &self.stores[*view.buffer.of(&self.store_of_buffer, "buffers")?];
            let end = view.byte_offset.0.saturating_add(view.byte_length.0);
            check_length("the view's buffer", end, store.len())?;
            Ok((&store[view.byte_offset.0..end], view.byte_stride.0))
        };
        bytes().map_err(|error: Error| error.at_key(format!("bufferViews.{}", index.0)))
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
    if asset.version.split('.').next() != Some("2") {
        return Err(wrong_version(&asset.version).at_key("asset.version"));
    }
    if let Some(version) = asset.min_version.as_ref().filter(|v| *v != "2.0") {
        return Err(wrong_version(version).at_key("asset.minVersion"));
    }
    let required = preamble.extensions_required.iter().map(String::as_str);
    let unknown: Vec<_> = required
        .filter(|name| !SUPPORTED_EXTENSIONS.contains(name))
        .collect();
    if unknown.is_empty() {
        return Ok(());
    }
    let error = Error::input(
        format!(
            "the model needs {}, which farol lacks",
            unknown.join(" and ")
        ),
        "Export it again without that: with uncompressed meshes, and PNG or JPEG textures.",
    );
    Err(error.at_key("extensionsRequired"))
}

fn wrong_version(version: &str) -> Error {
    Error::input(
        format!("this is glTF version {version}, and farol reads version 2.0"),
        "Export or convert it as glTF 2.0.",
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
        .or_else(|| paths::find(folder, uri))
}
