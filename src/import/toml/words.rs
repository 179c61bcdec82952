//! The word that a scene file has for each value of each enum, for reading and for writing.

use crate::scene::{
    Alpha, ColorSpace, FogDistance, FogMode, LightKind, Shading, Shape, Specular, TextureMode,
    UpAxis, VertexColor, Wrap,
};

/// An enum whose values are words in a scene file.
pub(crate) trait Word: Copy + 'static {
    /// Every value, with its word.
    const WORDS: &[(&str, Self)];

    /// The word for this value.
    fn word(self) -> &'static str;
}

/// The `match` makes the compiler notice a value that has no word.
macro_rules! words {
    ($($type:ty { $($value:ident: $word:literal),* })*) => {$(
        impl Word for $type {
            const WORDS: &[(&str, Self)] = &[$(($word, Self::$value)),*];

            fn word(self) -> &'static str {
                match self {
                    $(Self::$value => $word),*
                }
            }
        }
    )*};
}

words! {
    Shading {
        Phong: "phong", Gouraud: "gouraud", Flat: "flat", Wireframe: "wireframe",
        HiddenLine: "hidden-line"
    }
    ColorSpace { Display: "display", Linear: "linear" }
    Specular { Phong: "phong", Blinn: "blinn" }
    FogMode { Linear: "linear", Exp: "exp", Exp2: "exp2" }
    FogDistance { Depth: "depth", Radial: "radial" }
    TextureMode {
        Modulate: "modulate", Replace: "replace", Decal: "decal", Add: "add", Subtract: "subtract"
    }
    VertexColor {
        None: "none", Ambient: "ambient", Diffuse: "diffuse",
        AmbientAndDiffuse: "ambient_and_diffuse", Specular: "specular", Emission: "emission",
        Multiply: "multiply"
    }
    Alpha { Blend: "blend", Cutout: "cutout", Opaque: "opaque" }
    Wrap { Repeat: "repeat", Mirror: "mirror", Clamp: "clamp" }
    Shape {
        Sphere: "sphere", Cube: "cube", Plane: "plane", Torus: "torus", Cylinder: "cylinder",
        Cone: "cone"
    }
    UpAxis { Y: "y", Z: "z" }
    LightKind { Point: "point", Directional: "directional", Spot: "spot" }
}
