//! From a point on a triangle to its colour: lighting, then texture, sky and fog.

use glam::{DMat2, DVec2, DVec3, DVec4};

use super::equation::{self, Reflectance};
use super::geometry::{Facet, Hit, Instance};
use super::lights::SurfacePoint;
use super::probe::{FogSample, Layer, ObjectLabel, ShadingPoint, Terms};
use super::raster::Pixel;
use super::sampling::{self, Footprint};
use super::world::World;
use crate::scene::{Alpha, Color, FogDistance, MapSlot, Material, Object, Shading, Texture};

/// The side of a triangle that a pixel sees.
#[derive(Clone, Copy)]
pub(super) struct Surface<'a> {
    world: &'a World<'a>,
    pixel: &'a Pixel,
    hit: Hit<'a>,
    instance: &'a Instance<'a>,
    material: &'a Material,
    back_face: bool,
    two_sided: bool,
}

impl<'a> Surface<'a> {
    pub fn new(world: &'a World, pixel: &'a Pixel, hit: Hit<'a>) -> Self {
        let instance = hit.triangle.instance;
        let [front, back] = instance.materials;
        // A line that both sides of a surface share is lit on the side that its normal shows.
        let (back_face, back) = match instance.draws_lines() && !instance.has_sided_edges {
            true => (
                hit.interpolate(hit.triangle.normals())
                    .dot(pixel.ray.direction)
                    > 0.0,
                front,
            ),
            false => (pixel.sees_back(&hit.triangle), back),
        };
        let two_sided =
            front.two_sided.unwrap_or(world.scene.lighting.two_sided) && !front.cull_back_faces;
        Self {
            world,
            pixel,
            hit,
            instance,
            material: if back_face && two_sided { back } else { front },
            back_face,
            two_sided,
        }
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
        let (texel_alpha, shrinkage) = (material.alpha_slot())
            .and_then(|slot| self.alpha_to_test(slot, texel_alpha))
            .unwrap_or((texel_alpha, 0.0));
        let number = Object::instance_number(instance.object, instance.part);
        let seed =
            equation::triangle_seed(number, self.hit.triangle.first_vertex(self.normal_map()));
        let mix = |near: f64, far: f64| near + (far - near) * shrinkage;
        let cutoff = material.alpha_cutoff;
        texel_alpha * mix(opacity, f64::from(opacity >= cutoff))
            >= mix(cutoff, equation::noise(self.pixel.index, seed))
    }

    /// The alpha to test, and how far its map is shrunken. Near an edge between a bar and a hole that
    /// are both wider than a pixel, that is the full-size level's, so that the edge is clean.
    fn alpha_to_test(&self, slot: MapSlot, filtered: f64) -> Option<(f64, f64)> {
        let (map, scale) = (
            self.material.maps()[slot as usize]?,
            self.material.texture_scale,
        );
        let footprint = self.pixel.footprint(&self.hit, Some(map));
        let filtering = self.material.filtering(slot, self.world.scene.color_space);
        let coverage = |pixel: DVec2| {
            let step = pixel - DVec2::from(self.pixel.index.map(|i| f64::from(i % 2)));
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

    /// Lights, textures and fogs the surface. Blending with what lies behind it is left to the
    /// caller.
    pub fn shade(&self) -> Layer {
        let (world, material) = (self.world, self.material);
        let position = self.hit.position();
        let normal = self.normal();
        let specular_map = self.sample(MapSlot::Specular);
        let specular_texel = specular_map.map(DVec4::truncate);
        let shading_points = self.shading_points(normal, specular_texel);
        let (primary, secondary) = self.interpolate_colors(&shading_points, specular_texel);

        let texel = self.sample(MapSlot::Diffuse);
        let textured = texel.map_or(primary, |texel| {
            world.clamped(equation::texture(material.texture_mode, primary, texel))
        });
        let glow = self.sample(MapSlot::Secondary);
        let secondary_color = material.secondary_color * glow.map_or(Color::ONE, DVec4::truncate);
        let ray = self.pixel.ray.direction;
        let metal_weight = material.metal_reflectivity * specular_map.map_or(1.0, |texel| texel.w);
        let metal = (self
            .metal(ray.reflect(normal), &shading_points)
            .filter(|_| metal_weight != 0.0))
        .map(|metal| {
            (
                metal_weight,
                metal * texel.map_or(Color::ONE, DVec4::truncate),
            )
        });
        let body = metal.map_or(textured, |(weight, metal)| textured.lerp(metal, weight));
        let lit = body + secondary + secondary_color;
        let sky = |weight: f64, way: DVec3| (weight != 0.0).then(|| world.environment(way));
        let mirrored = sky(material.reflectivity, ray.reflect(normal));
        let refracted = sky(
            material.transmission,
            equation::refracted(ray, normal, material.ior),
        );
        let surface = (1.0 - material.reflectivity - material.transmission) * lit
            + material.reflectivity * mirrored.unwrap_or_default()
            + material.transmission * refracted.unwrap_or_default();

        let fog = self.fog(position);
        let fogged = fog.map_or(surface, |fog| fog.settings.color.lerp(surface, fog.factor));
        Layer {
            object: self.object_label(),
            triangle: self.hit.triangle.index,
            material_name: self.material_name().to_owned(),
            material: material.clone(),
            shading: self.instance.shading,
            back_face: self.back_face,
            two_sided: self.two_sided,
            separate_specular: self.separate_specular(),
            position,
            normal,
            view: self.view(position),
            uv: self
                .hit
                .interpolate(self.hit.triangle.uvs(material.diffuse_map.as_ref())),
            shading_points,
            texel,
            specular_texel,
            primary,
            textured,
            metal,
            secondary,
            secondary_color,
            lit,
            mirrored,
            refracted,
            surface,
            fog,
            fogged,
            alpha: self.alpha(),
            behind: Color::ZERO,
            blended: fogged,
        }
    }

    /// The sky as a metal mirrors it, blurred and tinted by Ka, if there is a sky.
    fn metal(&self, direction: DVec3, shading_points: &[ShadingPoint]) -> Option<Color> {
        let (scene, material) = (self.world.scene, self.material);
        let sky = scene
            .sky
            .as_ref()
            .filter(|_| material.metal_reflectivity != 0.0)?;
        let level = equation::sky_blur(material.shininess, sky.faces[0].width());
        let tint: Color = shading_points
            .iter()
            .map(|point| point.weight * point.reflectance.ambient)
            .sum();
        let seen = (self.world.sampler).sky(sky, direction, level, scene.color_space);
        Some(scene.lighting.weights().0 * tint * seen)
    }

    /// The places where this shading mode sums the lights.
    fn shading_points(&self, normal: DVec3, specular_texel: Option<Color>) -> Vec<ShadingPoint> {
        match self.instance.shading {
            Shading::Flat => vec![self.shading_point(1.0, self.centroid(), normal, None)],
            Shading::Gouraud => {
                let vertex = |i: usize| {
                    let hit = Hit {
                        barycentrics: DVec3::AXES[i],
                        ..self.hit
                    };
                    let normal = hit.triangle.normals()[i] * self.side();
                    self.shading_point(self.hit.barycentrics[i], hit, normal, None)
                };
                (0..3).map(vertex).collect()
            }
            _ => vec![self.shading_point(1.0, self.hit, normal, specular_texel)],
        }
    }

    fn shading_point(
        &self,
        weight: f64,
        hit: Hit,
        normal: DVec3,
        specular_texel: Option<Color>,
    ) -> ShadingPoint {
        let world = self.world;
        let mut k = Reflectance::new(self.material, hit.vertex_color());
        k.specular *= specular_texel.unwrap_or(Color::ONE);
        if let Some(texel) = self
            .sample(MapSlot::Occlusion)
            .filter(|_| self.is_per_fragment())
        {
            k.ambient *= 1.0 + self.material.occlusion_strength * (texel.x - 1.0);
        }
        if world.scene.lighting.specular_antialiasing && self.instance.shading == Shading::Phong {
            let formula = world.scene.lighting.specular;
            let (shininess, factor) =
                equation::widened(k.shininess, self.normal_variance(normal), formula);
            (k.shininess, k.specular) = (shininess, k.specular * factor);
        }
        let point = self.surface_point(&hit, normal, k);
        let lights = (world.lights).at(&point, self.instance.object, &world.geometry);
        let sum = Terms::sum(lights.iter().map(|light| light.terms));
        let lighting = &world.scene.lighting;
        let scene_ambient = lighting.weights().0 * k.ambient * lighting.ambient;
        ShadingPoint {
            weight,
            position: point.position,
            normal,
            view: point.view,
            reflectance: k,
            scene_ambient,
            lights,
            sum,
            primary: world.clamped(k.emission + scene_ambient + sum.ambient + sum.diffuse),
            secondary: world.clamped(sum.specular),
        }
    }

    fn surface_point<'b>(
        &self,
        hit: &Hit<'b>,
        normal: DVec3,
        reflectance: Reflectance,
    ) -> SurfacePoint<'b> {
        let position = hit.position();
        let corners = hit.triangle.positions();
        let smooth = self.unmapped_normal(hit) * self.side();
        let size = corners[0].distance(corners[1]) + corners[0].distance(corners[2]);
        let facet = Facet {
            triangle: hit.triangle,
            side: hit.triangle.face_normal().dot(smooth).signum(),
        };
        let is_smooth = self.instance.shading == Shading::Phong;
        SurfacePoint {
            position,
            normal,
            view: self.view(position),
            reflectance,
            smooth_normal: smooth,
            facet: (is_smooth && self.instance.casts_shadows).then_some(facet),
            shadow_bias: 1e-9 * size + 1e-14 * position.length(),
        }
    }

    /// The primary and secondary colours at the fragment, interpolated from the shading points.
    fn interpolate_colors(
        &self,
        shading_points: &[ShadingPoint],
        specular_texel: Option<Color>,
    ) -> (Color, Color) {
        let mix = |of: &dyn Fn(&ShadingPoint) -> Color| {
            shading_points.iter().map(|s| of(s) * s.weight).sum()
        };
        let clamped = |color| self.world.clamped(color);
        let primary: Color = mix(&|point| point.primary);
        let mut secondary: Color = mix(&|point| point.secondary);
        // With per-fragment lighting the specular map has already been multiplied into Ks. Gouraud
        // and flat shading apply it here, after the lighting.
        let late_texel = specular_texel.filter(|_| !self.is_per_fragment());
        secondary *= late_texel.unwrap_or(Color::ONE);
        match (self.separate_specular(), late_texel) {
            (true, _) => (primary, secondary),
            (false, Some(_)) => (clamped(primary + secondary), Color::ZERO),
            // As in OpenGL, each vertex has one colour, which is clamped there.
            (false, None) => (mix(&|s| clamped(s.primary + s.secondary)), Color::ZERO),
        }
    }

    /// The normal N at the fragment, after tangent-space normal mapping.
    fn normal(&self) -> DVec3 {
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

    /// The normal map, if it has an effect.
    fn normal_map(&self) -> Option<&'a Texture> {
        let applies = self.is_per_fragment() && !self.instance.mesh.triangles.is_empty();
        self.material.normal_map.as_ref().filter(|_| applies)
    }

    /// The normal map's filtered vector, which is not normalised.
    fn bump(&self) -> Option<DVec3> {
        self.normal_map()?;
        Some(self.sample(MapSlot::Normal)?.truncate() * 2.0 - 1.0)
    }

    /// How much the normals within the pixel vary, as `shaders/surface/specular_antialiasing.glsl` estimates it.
    fn normal_variance(&self, normal: DVec3) -> f64 {
        let change = |step: Hit| {
            let barycentrics = self.hit.barycentrics + step.barycentrics;
            let hit = Hit {
                barycentrics,
                ..self.hit
            };
            Self { hit, ..*self }.normal().distance_squared(normal)
        };
        let changes = self.pixel.barycentric_derivatives(&self.hit).map(change);
        let shortening = self
            .bump()
            .map_or(0.0, |bump| (0.99 / bump.length().max(0.01) - 1.0).max(0.0));
        (changes[0] + changes[1]) / 12.0 + shortening * self.material.normal_scale.powi(2)
    }

    /// The front's normal, before any normal map.
    fn unmapped_normal(&self, hit: &Hit) -> DVec3 {
        let face_normal = hit.triangle.face_normal();
        match self.instance.shading {
            Shading::Flat => face_normal,
            _ => hit
                .interpolate(hit.triangle.normals())
                .normalize_or(face_normal),
        }
    }

    /// The unit vector V from a point toward the eye.
    fn view(&self, position: DVec3) -> DVec3 {
        let camera = &self.world.camera;
        let backward = (camera.position - camera.target).normalize_or(DVec3::Z);
        match self.world.scene.lighting.local_viewer {
            true => (camera.position - position).normalize_or(backward),
            false => backward,
        }
    }

    fn fog(&self, position: DVec3) -> Option<FogSample> {
        let settings = self.world.scene.fog?;
        let distance = match settings.distance {
            FogDistance::Depth => self.pixel.depth(position).abs(),
            FogDistance::Radial => position.distance(self.world.camera.position),
        };
        let factor = equation::fog(&settings, distance);
        Some(FogSample {
            settings,
            distance,
            factor,
        })
    }

    fn sample(&self, slot: MapSlot) -> Option<DVec4> {
        let (world, material) = (self.world, self.material);
        let map = material.maps()[slot as usize]?;
        let footprint = self.pixel.footprint(&self.hit, Some(map));
        let filtering = material.filtering(slot, world.scene.color_space);
        Some((world.sampler).texture(map, material.texture_scale, &footprint, filtering))
    }

    fn centroid(&self) -> Hit<'a> {
        let barycentrics = DVec3::splat(1.0 / 3.0);
        Hit {
            barycentrics,
            ..self.hit
        }
    }

    /// -1 on a back face under two-sided lighting, whose normals are flipped. Otherwise 1.
    fn side(&self) -> f64 {
        if self.back_face && self.two_sided {
            -1.0
        } else {
            1.0
        }
    }

    fn is_per_fragment(&self) -> bool {
        !matches!(self.instance.shading, Shading::Gouraud | Shading::Flat)
    }

    fn separate_specular(&self) -> bool {
        let lighting = &self.world.scene.lighting;
        (self.material.separate_specular).unwrap_or(lighting.separate_specular)
    }

    pub fn object_label(&self) -> ObjectLabel {
        let index = self.instance.object;
        let object = &self.world.scene.objects[index];
        let name = object.name.as_ref().unwrap_or(&object.model.name).clone();
        ObjectLabel { index, name }
    }

    /// The name of the surface's material. It is found by address among those of the scene, the
    /// model and the presets.
    fn material_name(&self) -> &'a str {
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
