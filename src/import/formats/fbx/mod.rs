//! Autodesk FBX, binary or text, as the `ufbx` crate parses it. Models come out in metres, with +Y
//! up.

mod blend_shapes;
mod convert;
mod lights;
mod materials;
mod meshes;
mod rig;

use std::path::Path;

use super::conversion;
use crate::import::context::{self, Context};
use crate::import::defects::Defects;
use crate::import::errors::{cut_short, invalid};
use crate::import::model_file::ModelFile;
use crate::import::{paths, text};
use crate::scene::ColorSpace;
use crate::{Error, Result, limits};

pub(super) fn load(path: &Path, context: &mut Context) -> Result<ModelFile> {
    context.report(context::READING, 0, 1);
    let scene = parse(paths::read(path)?)?;
    context.report(context::READING, 1, 1);

    let mut defects = Defects::default();
    for warning in &scene.metadata.warnings {
        use ufbx::WarningType::{IndexClamped, MissingGeometryData, TruncatedArray};
        if matches!(
            warning.type_,
            IndexClamped | MissingGeometryData | TruncatedArray
        ) {
            defects.add(
                invalid(&*warning.description),
                "what depends on it may be missing",
            );
        }
    }
    let mut file = ModelFile::default();
    // Blender writes its colours as linear light, and other exporters as they look on a display.
    if convert::is_from_blender(&scene) {
        file.color_space = ColorSpace::Linear;
    }
    let skins = rig::add(&mut file, &scene, &mut defects);
    file.model.parts = meshes::parts(
        &scene,
        file.model.rig.as_deref(),
        &skins,
        &mut defects,
        context,
    )?;
    let left_out = left_out(&scene);
    if file.model.parts.is_empty() && !left_out.is_empty() {
        return Err(conversion::needs_polygons(&left_out.join(" and ")));
    }
    file.model.materials = materials::convert_all(&scene, path, context)?;
    lights::add_lights(&mut file, &scene);
    lights::add_cameras(&mut file, &scene);
    file.check_not_empty()?;
    context.warn_of_defects(defects, path);
    // Beside meshes, curves are nearly always the handles by which an animator moves a figure.
    if !scene.nurbs_surfaces.is_empty() {
        context.warn_of_left_out(&left_out, path);
    }
    Ok(file)
}

/// The kinds of shape that the file has and farol does not draw.
fn left_out(scene: &ufbx::Scene) -> Vec<&'static str> {
    let kinds = [
        ("NURBS surfaces", scene.nurbs_surfaces.len()),
        ("NURBS curves", scene.nurbs_curves.len()),
        ("line curves", scene.line_curves.len()),
    ];
    let present = kinds.into_iter().filter(|&(_, count)| count > 0);
    present.map(|(name, _)| name).collect()
}

fn parse(mut bytes: Vec<u8>) -> Result<ufbx::SceneRoot> {
    if !bytes.starts_with(b"Kaydara") {
        bytes = text::decode(&bytes)
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .into_bytes();
    }
    // Arrays are compressed, so the memory that a file needs has no fixed ratio to its length. Real
    // files stay far below this.
    let memory = || ufbx::AllocatorOpts {
        memory_limit: bytes.len().saturating_mul(256).saturating_add(64 << 20),
        ..Default::default()
    };
    let y_up = ufbx::CoordinateAxes::right_handed_y_up();
    let options = ufbx::LoadOpts {
        temp_allocator: memory(),
        result_allocator: memory(),
        file_format: ufbx::FileFormat::Fbx,
        node_depth_limit: limits::NESTING as u32,
        index_error_handling: ufbx::IndexErrorHandling::NoIndex,
        target_axes: y_up,
        target_camera_axes: y_up,
        target_light_axes: y_up,
        target_unit_meters: 1.0,
        // FBX has several ways to inherit a parent's scale. With these, all become the usual one.
        inherit_mode_handling: ufbx::InheritModeHandling::HelperNodes,
        use_blender_pbr_material: true,
        ..Default::default()
    };
    let scene = ufbx::load_memory(&bytes, options).map_err(|cause| match cause.type_ {
        ufbx::ErrorType::MemoryLimit => {
            cut_short("the file claims far more data than it could hold")
        }
        ufbx::ErrorType::NodeDepthLimit => {
            let problem = format!("nodes are nested more than {} deep", limits::NESTING);
            Error::input(problem, "Flatten the hierarchy.")
        }
        _ => cut_short(format!(
            "this is not a whole FBX file: {}",
            cause.description
        )),
    })?;
    // A text has no length to check, and the parser accepts one that stops inside a block.
    if scene.metadata.ascii && !has_balanced_braces(&bytes) {
        return Err(cut_short("the file ends inside a block"));
    }
    Ok(scene)
}

/// Whether every `{` of a text is closed. Braces in strings and in `;` comments do not count.
fn has_balanced_braces(text: &[u8]) -> bool {
    let mut depth = 0_i64;
    for line in text::Lines::new(text) {
        let code = line.split(|&byte| byte == b'"').step_by(2).flatten();
        for byte in code.take_while(|&&byte| byte != b';') {
            depth += i64::from(*byte == b'{') - i64::from(*byte == b'}');
        }
    }
    depth <= 0
}
