//! The lights that objects bring with them from their model files.
//!
//! Each becomes one of the scene's lights, attached to its object, so that nothing which draws a
//! scene needs to know where a light came from.

use crate::scene::{Attach, Light, Object, Scene};
use crate::{Error, Result, limits};

impl Object {
    /// The lights of its model, if they shine.
    fn shining_lights(&self) -> &[Light] {
        match self.own_lights {
            Some(true) => &self.model.lights,
            _ => &[],
        }
    }
}

impl Light {
    /// The index of the object whose model it came with.
    pub(crate) fn owner(&self) -> Option<usize> {
        match self.attach {
            Attach::Model(object) => Some(object),
            _ => None,
        }
    }
}

impl Scene {
    /// The lights that have a table in the scene file. Those of objects' models follow them.
    pub(crate) fn light_tables(&self) -> &[Light] {
        let tables = self.lights.partition_point(|light| light.owner().is_none());
        &self.lights[..tables]
    }

    /// Refuses more of the models' lights than the limit, before any has been made.
    pub(crate) fn check_own_light_count(&self) -> Result<()> {
        let mut total = 0;
        for (index, object) in self.objects.iter().enumerate() {
            total += object.shining_lights().len();
            if total > limits::OWN_LIGHTS {
                let problem = format!("the models have more than {} lights", limits::OWN_LIGHTS);
                let remedy = "Make fewer copies, or list the lights in a light field's `file`.";
                let key = format!("objects.{}.own_lights", self.table_of(index));
                return Err(Error::input(problem, remedy).at_key(key));
            }
        }
        Ok(())
    }

    /// Makes the lights of the objects that have `own_lights`, in place of any that were made before.
    pub(crate) fn place_own_lights(&mut self) {
        self.lights.retain(|light| light.owner().is_none());
        for (index, object) in self.objects.iter().enumerate() {
            let place = |light: &Light| Light {
                attach: Attach::Model(index),
                intensity: (light.intensity * object.own_intensity).min(f32::MAX.into()),
                shadows: object.own_shadows,
                ..light.clone()
            };
            self.lights
                .extend(object.shining_lights().iter().map(place));
        }
    }
}
