//! Advice for the formats that farol does not read.

use crate::Error;

/// How to turn compressed Gaussian splats into points that farol reads.
pub(super) const SPLATS: &str =
    "Open the splats in SuperSplat, and export an uncompressed PLY file.";

/// The refusal of a model that has only `shapes` of a kind that farol does not draw.
pub(super) fn needs_polygons(shapes: &str) -> Error {
    Error::input(
        format!("the model has only {shapes}, which farol does not draw"),
        "Convert them to polygons, and export the model again.",
    )
}

/// How to turn a file with this lower-case `extension` into one that farol reads.
pub(super) fn advice(extension: &str) -> Option<String> {
    Some(match extension {
        "3mf" | "3ds" | "amf" | "dae" | "dxf" | "ifc" | "lwo" | "md2" | "ms3d" | "off" | "x" => {
            format!("Convert it with Assimp: `assimp export model.{extension} model.glb`.")
        }
        "blend" => "Open it in Blender, and choose File > Export > glTF 2.0.".into(),
        "abc" | "usd" | "usda" | "usdc" | "usdz" => {
            "Import it into Blender, and choose File > Export > glTF 2.0.".into()
        }
        "fcstd" | "iges" | "igs" | "step" | "stp" => {
            "Open it in FreeCAD, select its parts, and export them as STL.".into()
        }
        "e57" | "las" | "laz" | "pcd" | "pts" | "xyz" => {
            "Open it in CloudCompare, and save it as PLY.".into()
        }
        "csv" | "tsv" => "If it lists lights, open a model or a scene with `--lights FILE`.".into(),
        "vrml" | "wrl" | "x3d" => "Import it into MeshLab, and export the mesh as PLY.".into(),
        "ksplat" | "sog" | "splat" | "spz" => SPLATS.into(),
        "drc" => "Convert it with Draco: `draco_decoder -i model.drc -o model.ply`.".into(),
        "3dm" | "c4d" | "f3d" | "ma" | "max" | "mb" | "skp" | "sldprt" | "ztl" => {
            "Export it from the program that made it, as glTF, FBX, OBJ or STL.".into()
        }
        _ => return None,
    })
}
