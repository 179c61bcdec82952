//! What a surface is like at one point: its side, its normal, its alpha and its texels.

use glam::{DMat2, DVec2, DVec3, DVec4};

use super::equation::{self, Reflectance};
use super::geometry::{Facet, Hit, Instance, Ray};
use super::probe::ObjectLabel;
use super::raster::Pixel;
use super::rays::SurfacePoint;
use super::sampling::{self, Footprint};
use super::world::World;
use crate::scene::{Alpha, Color, MapSlot, Material, Object, Shading, Texture};

/// The side of a triangle that a ray meets.
#[derive(Clone, Copy)]
pub(super) struct Surface<'a> {
    pub world: &'a World<'a>,
    pub ray: Ray,
    /// If the ray is the camera's. Maps are filtered over it. Any other ray reads them at one point.
    pub pixel: Option<&'a Pixel>,
    pub hit: Hit<'a>,
    pub instance: &'a Instance<'a>,
    pub material: &'a Material,
    pub back_face: bool,
    pub two_sided: bool,
    /// Whether it is glass that a refracted ray meets. That is lit from within, if the ray is within it.
    pub is_passed_through: bool,
}

impl<'a> Surface<'a> {
    /// The surface that a pixel sees.
    pub fn new(world: &'a World, pixel: &'a Pixel, hit: Hit<'a>) -> Self {
        let instance = hit.triangle.instance;
        // A line that both sides of a surface share is lit on the side that its normal shows.
        let shares_sides = instance.draws_lines() && !instance.has_sided_edges;
        let back_face = match shares_sides {
            true => {
                hit.interpolate(hit.triangle.normals())
                    .dot(pixel.ray.direction)
                    > 0.0
            }
            false => pixel.sees_back(&hit.triangle),
        };
        let surface = Self::of_side(world, pixel.ray, hit, back_face);
        Self {
            pixel: Some(pixel),
            material: if shares_sides {
                instance.materials[0]
            } else {
                surface.material
            },
            ..surface
        }
    }

    /// The surface that a ray from another surface meets.
    pub fn met_by(world: &'a World, ray: Ray, hit: Hit<'a>) -> Self {
        Self::of_side(
            world,
            ray,
            hit,
            hit.triangle.face_normal().dot(ray.direction) > 0.0,
        )
    }

    fn of_side(world: &'a World, ray: Ray, hit: Hit<'a>, back_face: bool) -> Self {
        let instance = hit.triangle.instance;
        let [front, back] = instance.materials;
        // Culled lines have no back. Culled triangles keep theirs, for gathering and refracted rays.
        let has_back = !(front.cull_back_faces && instance.draws_lines());
        let two_sided = world.scene.is_two_sided(front) && has_back;
        Self {
            world,
            ray,
            pixel: None,
            hit,
            instance,
            material: if back_face && two_sided { back } else { front },
            back_face,
            two_sided,
            is_passed_through: false,
        }
    }

    /// Whether it gathers its light from all around. Lines and points never do.
    pub fn is_global(&self) -> bool {
        self.world.scene.lighting.global && !self.instance.draws_lines()
    }

    /// Under `global`, only a two-sided surface glows from its back.
    pub fn shows_glow(&self) -> bool {
        !self.back_face || self.two_sided || !self.is_global()
    }

    /// Its textured emission and its secondary colour.
    pub fn glow(&self) -> Color {
        if !self.shows_glow() {
            return Color::ZERO;
        }
        let emission = Reflectance::new(self.material, self.hit.vertex_color()).emission;
        let textured = self.textured(self.world.clamped(emission), self.sample(MapSlot::Diffuse));
        self.world.clamped(textured + self.secondary_color())
    }

    pub fn textured(&self, primary: Color, texel: Option<DVec4>) -> Color {
        texel.map_or(primary, |texel| {
            (self.world).clamped(equation::texture(
                self.material.texture_mode,
                primary,
                texel,
            ))
        })
    }

    /// What its texture multiplies the light that it reflects by. Under `modulate` that is the texel.
    pub fn tint(&self) -> Color {
        self.sample(MapSlot::Diffuse).map_or(Color::ONE, |texel| {
            let textured = |light| equation::texture(self.material.texture_mode, light, texel);
            textured(Color::ONE) - textured(Color::ZERO)
        })
    }

    pub fn secondary_color(&self) -> Color {
        let texel = self.sample(MapSlot::Secondary);
        f64::from(self.shows_glow())
            * self.material.secondary_color
            * texel.map_or(Color::ONE, DVec4::truncate)
    }

    /// The alpha with which the surface is blended over what lies behind it.
    pub fn alpha(&self) -> f64 {
        let material = self.material;
        let texel = material.alpha_slot().and_then(|slot| self.sample(slot));
        let hit = match self.instance.shading {
            Shading::Flat => self.centroid(),
            _ => self.hit,
        };
        let (opacity, texel_alpha) = (hit.opacity(material), texel.map_or(1.0, |texel| texel.w));
        let alpha = opacity * texel_alpha;
        match material.alpha {
            Alpha::Opaque => 1.0,
            Alpha::Cutout => f64::from(self.passes_alpha_test(opacity, texel_alpha)),
            // Filtering opaque texels can give an alpha just under 1 by rounding, which must still
            // count as opaque.
            Alpha::Blend if alpha > 1.0 - 1e-12 => 1.0,
            Alpha::Blend => alpha.max(0.0),
        }
    }

    /// Where a cut-out's map is shrunken, its alpha is the share of the pixel that is covered, and
    /// that share of such pixels pass. `shaders/surface/alpha_test.glsl` explains it.
    fn passes_alpha_test(&self, opacity: f64, texel_alpha: f64) -> bool {
        let (material, instance) = (self.material, self.instance);
        // Where a picture is the mean of many samples, each tests its own point.
        let Some(pixel) = self.pixel.filter(|_| !self.world.is_traced) else {
            return self.hit.alpha(material) >= material.alpha_cutoff;
        };
        let (texel_alpha, shrinkage) = (material.alpha_slot())
            .and_then(|slot| self.alpha_to_test(pixel, slot, texel_alpha))
            .unwrap_or((texel_alpha, 0.0));
        let number = Object::instance_number(instance.object, instance.part);
        let seed =
            equation::triangle_seed(number, self.hit.triangle.first_vertex(self.normal_map()));
        let mix = |near: f64, far: f64| near + (far - near) * shrinkage;
        let cutoff = material.alpha_cutoff;
        texel_alpha * mix(opacity, f64::from(opacity >= cutoff))
            >= mix(cutoff, equation::noise(pixel.index, seed))
    }

    /// The alpha to test, and how far its map is shrunken. Near an edge between a bar and a hole that
    /// are both wider than a pixel, that is the full-size level's, so that the edge is clean.
    fn alpha_to_test(&self, pixel: &Pixel, slot: MapSlot, filtered: f64) -> Option<(f64, f64)> {
        let (map, scale) = (
            self.material.maps()[slot as usize]?,
            self.material.texture_scale,
        );
        let footprint = pixel.footprint(&self.hit, Some(map));
        let filtering = self.material.filtering(slot, self.world.scene.color_space);
        let coverage = |in_quad: DVec2| {
            let step = in_quad - DVec2::from(pixel.index.map(|i| f64::from(i % 2)));
            let center =
                footprint.center + DMat2::from_cols(footprint.sides[0], footprint.sides[1]) * step;
            let beside = Footprint {
                center,
                ..footprint
            };
            self.world.sampler.texture(map, scale, &beside, filtering).w
        };
        // Each pixel of the 2 x 2 quad looks two pixels in a different direction.
        let looks = [
            ([0, 0], [2, 0]),
            ([1, 0], [1, 2]),
            ([1, 1], [-1, 1]),
            ([0, 1], [0, -1]),
        ];
        let at = |pixel: [i32; 2]| coverage(pixel.map(f64::from).into());
        let contrasts = looks.map(|(from, to)| (at(from) - at(to)).abs());
        let shrinkage = footprint.shrinkage(map, scale);
        let edge_contrast = (0.015 + 2.0 * filtered.min(1.0 - filtered)).min(0.26);
        let is_near_edge = contrasts.iter().any(|&seen| seen > edge_contrast);
        Some(match is_near_edge && shrinkage > 0.0 {
            true => (sampling::alpha_at(map, scale, footprint.center), 0.0),
            false => (filtered, shrinkage),
        })
    }

    /// The point that the ray meets, with its material's own colours.
    pub fn point(&self) -> SurfacePoint<'a> {
        self.point_at(&self.hit, self.normal())
    }

    /// Any point of its triangle.
    pub fn point_at(&self, hit: &Hit<'a>, normal: DVec3) -> SurfacePoint<'a> {
        let position = hit.position();
        let corners = hit.triangle.positions();
        let smooth = self.unmapped_normal(hit) * self.side();
        let size = corners[0].distance(corners[1]) + corners[0].distance(corners[2]);
        let facet = Facet {
            triangle: hit.triangle,
            side: hit.triangle.face_normal().dot(smooth).signum(),
        };
        let is_smooth = self.instance.shading == Shading::Phong;
        let bias = 1e-9 * size + 1e-14 * position.length();
        // A point in the very corner of a room is in the next wall too, so it steps back along the ray.
        let step = 0.5 * bias * f64::from(self.world.is_traced);
        SurfacePoint {
            object: self.instance.object,
            position: position - step * self.ray.direction,
            normal,
            view: self.view(position),
            reflectance: Reflectance::new(self.material, hit.vertex_color()),
            smooth_normal: smooth,
            facet: (is_smooth && self.instance.casts_shadows).then_some(facet),
            bias,
        }
    }

    /// The normal N at the fragment, after tangent-space normal mapping.
    pub fn normal(&self) -> DVec3 {
        let n = self.unmapped_normal(&self.hit);
        let (Some(map), Some(bump)) = (self.normal_map(), self.bump()) else {
            return n * self.side();
        };
        let tangent = self.hit.interpolate(self.hit.triangle.tangents(map));
        let t = tangent
            .truncate()
            .reject_from_normalized(n)
            .normalize_or_zero();
        let b = n.cross(t) * tangent.w.signum();
        let slope = map.normal_turn(self.material.texture_scale) * bump.truncate();
        let across = (t * slope.x + b * slope.y) * self.material.normal_scale;
        (across + n * bump.z).normalize_or(n) * self.side()
    }

    /// Gouraud and flat shading leave out normal and occlusion maps, even where `global` lights every point.
    pub fn has_lighting_maps(&self) -> bool {
        self.instance.own_shading.is_per_fragment()
    }

    /// The normal map, if it has an effect.
    fn normal_map(&self) -> Option<&'a Texture> {
        let applies = self.has_lighting_maps() && !self.instance.mesh.triangles.is_empty();
        self.material.normal_map.as_ref().filter(|_| applies)
    }

    /// The normal map's filtered vector, which is not normalised.
    fn bump(&self) -> Option<DVec3> {
        self.normal_map()?;
        Some(self.sample(MapSlot::Normal)?.truncate() * 2.0 - 1.0)
    }

    /// How much the normals within the pixel vary, as `shaders/surface/specular_antialiasing.glsl` estimates it.
    pub fn normal_variance(&self, pixel: &Pixel, normal: DVec3) -> f64 {
        let change = |step: Hit| {
            let barycentrics = self.hit.barycentrics + step.barycentrics;
            let hit = Hit {
                barycentrics,
                ..self.hit
            };
            Self { hit, ..*self }.normal().distance_squared(normal)
        };
        let changes = pixel.barycentric_derivatives(&self.hit).map(change);
        let shortening = self
            .bump()
            .map_or(0.0, |bump| (0.99 / bump.length().max(0.01) - 1.0).max(0.0));
        (changes[0] + changes[1]) / 12.0 + shortening * self.material.normal_scale.powi(2)
    }

    /// The front's normal, before any normal map.
    fn unmapped_normal(&self, hit: &Hit) -> DVec3 {
        let face_normal = hit.triangle.face_normal();
        match self.instance.own_shading {
            Shading::Flat => face_normal,
            _ => hit
                .interpolate(hit.triangle.normals())
                .normalize_or(face_normal),
        }
    }

    /// The unit vector V from a point toward the eye, which for a mirrored ray is its origin.
    pub fn view(&self, position: DVec3) -> DVec3 {
        let camera = &self.world.camera;
        let backward = (camera.position - camera.target).normalize_or(DVec3::Z);
        let eye = self.pixel.map_or(self.ray.origin, |_| camera.position);
        match self.world.scene.lighting.local_viewer {
            true => (eye - position).normalize_or(backward),
            false => backward,
        }
    }

    pub fn sample(&self, slot: MapSlot) -> Option<DVec4> {
        let (world, material) = (self.world, self.material);
        let map = material.maps()[slot as usize]?;
        let footprint = match self.pixel {
            Some(pixel) => pixel.footprint(&self.hit, Some(map)),
            None => Footprint {
                center: self.hit.interpolate(self.hit.triangle.uvs(Some(map))),
                sides: [DVec2::ZERO; 2],
            },
        };
        let filtering = material.filtering(slot, world.scene.color_space);
        Some((world.sampler).texture(map, material.texture_scale, &footprint, filtering))
    }

    pub fn centroid(&self) -> Hit<'a> {
        let barycentrics = DVec3::splat(1.0 / 3.0);
        Hit {
            barycentrics,
            ..self.hit
        }
    }

    /// Whether it is a back face that is lit on its own side.
    pub fn is_flipped(&self) -> bool {
        self.back_face && (self.two_sided || self.is_passed_through || self.is_global())
    }

    /// What its normals are multiplied by: -1 if it is flipped, and otherwise 1. Under `global`,
    /// whichever turns the normals toward the ray.
    pub fn side(&self) -> f64 {
        match self.is_global() {
            true => self
                .unmapped_normal(&self.hit)
                .dot(self.facet().normal())
                .signum(),
            false if self.is_flipped() => -1.0,
            false => 1.0,
        }
    }

    /// The side of its triangle that the ray meets.
    pub fn facet(&self) -> Facet<'a> {
        Facet {
            triangle: self.hit.triangle,
            side: if self.back_face { -1.0 } else { 1.0 },
        }
    }

    pub fn is_per_fragment(&self) -> bool {
        self.instance.shading.is_per_fragment()
    }

    pub fn object_label(&self) -> ObjectLabel {
        let index = self.instance.object;
        let object = &self.world.scene.objects[index];
        let name = object.name.as_ref().unwrap_or(&object.model.name).clone();
        ObjectLabel { index, name }
    }

    /// The name of the surface's material. It is found by address among those of the scene, the
    /// model and the presets.
    pub fn material_name(&self) -> &'a str {
        let scene = self.world.scene;
        let of_scene = (scene.materials.iter()).map(|(name, material)| (name.as_str(), material));
        let of_model = scene.objects[self.instance.object].model.materials.iter();
        let of_model = of_model.map(|(name, material)| (name.as_str(), material));
        let preset = |name: &'static str| -> Option<(&str, &Material)> {
            Some((name, Material::preset(name)?))
        };
        let presets = Material::preset_names().filter_map(preset);
        (of_scene.chain(of_model).chain(presets))
            .find(|(_, material)| std::ptr::eq(*material, self.material))
            .map_or("default", |(name, _)| name)
    }
}
