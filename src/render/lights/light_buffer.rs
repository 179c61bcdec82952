//! The lights of a scene, binned for one view by whichever binner suits them.

use std::sync::Arc;

use super::binner::{LightBinner, LightInputs};
use super::counts::LightCounts;
use super::device_binner::DeviceBinner;
use super::host_binner::HostBinner;
use super::tables::LightTables;
use crate::Result;
use crate::binning::{Binner, FrameState, View};
use crate::gpu::Access;
use crate::render::Binning;
use crate::render::memory::memo::Memo;
use crate::render::memory::texel_buffer;
use crate::render::memory::upload::Uploader;
use crate::render::resources::gpu_scene::GpuScene;
use crate::render::setup::Setup;

/// See `Pose::light_moment`.
type Moment = (f64, u64);

pub struct LightBuffer {
    /// The lights, divided into their groups.
    pub lights: Binner,
    place: Place,
    /// As of the last [`Self::count`].
    pub counts: LightCounts,
    /// The view, the time and the version of the tables that they are binned for.
    made_for: Memo<(View, Option<Moment>, u64)>,
    /// The view that this frame bins them for. There is none if it keeps the last frame's bins.
    due: Option<View>,
    /// Whether any light moves, with time or with an object that the program moves.
    moves: bool,
}

enum Place {
    Host(Box<HostBinner>),
    Device(Box<DeviceBinner>),
}

impl Place {
    fn binner(&mut self) -> &mut dyn LightBinner {
        match self {
            Self::Host(binner) => &mut **binner,
            Self::Device(binner) => &mut **binner,
        }
    }
}

impl LightBuffer {
    /// What has not changed is kept from the `previous` scene's. Light fields that `other` has already
    /// generated are shared with it.
    pub fn new(
        setup: &Setup,
        name: &'static str,
        inputs: &LightInputs,
        previous: Option<Self>,
        other: Option<&Self>,
        uploader: &mut Uploader,
    ) -> Result<Self> {
        let gpu_scene = inputs.gpu_scene;
        let (scene, pose, techniques) = (&gpu_scene.scene, &gpu_scene.pose, &setup.techniques);
        let (lights, on_host, on_device) = match previous.map(|old| (old.lights, old.place)) {
            Some((lights, Place::Host(binner))) => (Some(lights), Some(*binner), None),
            Some((lights, Place::Device(binner))) => (Some(lights), None, Some(*binner)),
            None => (None, None, None),
        };
        let mut lights =
            lights.unwrap_or_else(|| Binner::new(techniques.culling, techniques.light_test_cost));
        (lights.plain_lights, lights.tile_size) = (techniques.plain_lights, techniques.tile_size);
        lights.whole_records = techniques.whole_records;
        let other = other.map(|other| &other.lights);
        lights.set_scene(
            scene,
            inputs.tables,
            &gpu_scene.light_lists,
            &gpu_scene.scene_bounds,
            other,
        );

        let lists: &[u8] = bytemuck::cast_slice(lights.list_texels());
        let remedy = "Use fewer or shorter light lists, or another device.";
        texel_buffer::check_size(&setup.device, "the light lists", lists.len(), remedy)?;
        let lists = uploader.buffer(
            "light lists",
            &[lists],
            texel_buffer::USAGE,
            Access::SHADER_READ,
        )?;

        // Without grids there is nothing to bin, and a few lights are quicker moved by the CPU.
        let has_work = (lights.grids() != [0; 3] || lights.global_lights() > 64)
            && lights.capacity() > techniques.most_host_lights;
        let on_device = match techniques.binning == Binning::Device && has_work {
            true => DeviceBinner::new(setup, name, &lights, inputs, &lists, on_device, uploader)?,
            false => None,
        };
        let light_moves = |i: usize| scene.lights[i].enabled && pose.light_moves(scene, i);
        Ok(Self {
            place: match on_device {
                Some(binner) => Place::Device(binner.into()),
                None => Place::Host(HostBinner::new(setup, name, Arc::new(lists), on_host)?.into()),
            },
            lights,
            counts: LightCounts::default(),
            made_for: Memo::default(),
            due: None,
            moves: (0..scene.lights.len()).any(light_moves)
                || scene.light_fields.iter().any(|field| field.orbit.moves()),
        })
    }

    pub fn binner(&self) -> &dyn LightBinner {
        match &self.place {
            Place::Host(binner) => &**binner,
            Place::Device(binner) => &**binner,
        }
    }

    /// The device's binner, if that has the lights.
    pub fn on_device(&self) -> Option<&DeviceBinner> {
        match &self.place {
            Place::Host(_) => None,
            Place::Device(binner) => Some(binner),
        }
    }

    /// Whether this frame bins the lights again.
    pub fn is_due(&self) -> bool {
        self.due.is_some()
    }

    /// Moves and culls the lights, unless neither they nor the view have moved. There is no `view` if
    /// nothing needs them.
    pub fn cull(&mut self, gpu_scene: &GpuScene, tables: &LightTables, view: Option<View>) {
        let (scene, pose) = (&gpu_scene.scene, &gpu_scene.pose);
        let time = self.moves.then(|| pose.light_moment());
        self.due = view.filter(|&view| self.made_for.changes_to((view, time, tables.version())));
        if let Some(view) = &self.due {
            let tables = &tables.all();
            let frame = FrameState {
                scene,
                pose,
                view,
                tables,
            };
            self.place.binner().cull(&mut self.lights, &frame);
        }
    }

    /// Makes the next frame do all its work, whatever has moved.
    pub fn forget(&mut self) {
        self.made_for.forget();
        self.lights.forget_trees();
        if let Place::Device(binner) = &mut self.place {
            binner.table_copies.forget();
        }
    }

    /// See [`LightBinner::write`].
    pub fn write(&mut self, setup: &Setup, idle: bool) -> Result<usize> {
        // The last counts must be taken before their buffer is given to this frame.
        self.count();
        let write = |view| {
            self.place
                .binner()
                .write(setup, &mut self.lights, &view, idle)
        };
        let bytes = self.due.map_or(Ok(0), write)?;
        self.count();
        Ok(bytes)
    }

    /// Brings [`Self::counts`] up to date with what the device has finished.
    pub fn count(&mut self) {
        self.counts = self.place.binner().counts(&self.lights);
    }

    /// The length of the longer of the light buffer and the list buffer.
    pub fn longest_bytes(&self) -> usize {
        (self.binner().bytes(&self.lights)).max(size_of_val(self.lights.list_texels()))
    }
}
