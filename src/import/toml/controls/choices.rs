//! The values that a control offers: the names for a menu, and the first value of a new key.

use std::collections::BTreeSet;

use super::table::Table;
use crate::Scene;
use crate::import::procedural::{self, SkyPattern};
use crate::keys::rule::VectorKind;
use crate::keys::tree::Value;
use crate::keys::{KeyValue, Kind, Meaning, Node, Setting};
use crate::scene::{Attach, Material, Object};

/// The choices for the keys of one table.
#[derive(Clone, Copy)]
pub(crate) struct Choices<'a> {
    pub scene: &'a Scene,
    pub table: &'a Table,
    /// The table's keys, from which a keyframe takes its first values.
    pub settings: &'a [Setting],
    /// A typical length in the scene.
    pub unit: f64,
    pub time: f64,
}

impl Choices<'_> {
    /// What a text of this `meaning` can name. Any file may be named too.
    pub fn names(self, meaning: Meaning) -> Vec<String> {
        let (scene, objects) = (self.scene, self.scene.object_tables());
        let own = match *self.table {
            Table::Object(i) => objects.get(i),
            _ => None,
        };
        let object_names = objects.iter().filter_map(|object| object.name.as_deref());
        let meshes = || objects.iter().filter(|object| object.source.mesh.is_some());
        let mut names: Vec<&str> = match meaning {
            Meaning::Image => return procedural::texture_paths().collect(),
            Meaning::BuiltinSky => SkyPattern::ALL.map(|sky| sky.name).into(),
            Meaning::Material => {
                let presets = Material::preset_names().map(|name| -> &str { name });
                scene
                    .materials
                    .keys()
                    .map(String::as_str)
                    .chain(presets)
                    .collect()
            }
            Meaning::Object => {
                let own = own.and_then(|object| object.name.as_deref());
                object_names.filter(|name| Some(*name) != own).collect()
            }
            Meaning::Carrier => ["camera"].into_iter().chain(object_names).collect(),
            Meaning::Light => (scene.lights.iter().filter_map(|it| it.name.as_deref())).collect(),
            Meaning::Mesh => meshes()
                .filter_map(|it| it.source.mesh.as_deref())
                .collect(),
            Meaning::OwnMaterial => {
                let materials = meshes().flat_map(|object| &object.model.materials);
                materials.map(|own| &*own.0).collect()
            }
            Meaning::Variant => (own.iter().flat_map(|it| &it.model.variants))
                .map(|it| &**it)
                .collect(),
            Meaning::Animation => {
                let animations = own.iter().flat_map(|object| object.model.animations());
                (animations.map(|it| it.0).chain([Object::NO_ANIMATION])).collect()
            }
            Meaning::Node => {
                let rig = self.carrier().and_then(|object| object.model.rig.as_ref());
                (rig.into_iter().flat_map(|rig| &rig.nodes))
                    .map(|node| &*node.0)
                    .collect()
            }
            _ => Vec::new(),
        };
        let mut seen = BTreeSet::new();
        names.retain(|name| seen.insert(*name));
        names.into_iter().map(String::from).collect()
    }

    /// The object that carries the table's light, or else the camera.
    fn carrier(&self) -> Option<&Object> {
        let name = match *self.table {
            Table::Light(i) => match &self.scene.lights[i].attach {
                Attach::Object(name) => name,
                _ => return None,
            },
            _ => &self.scene.camera_mount.as_ref()?.object,
        };
        (self.scene.objects.iter()).find(|object| object.name.as_ref() == Some(name))
    }

    /// A value to start from, for a key that is left out. There is none if it must name something
    /// that the scene lacks.
    pub fn first(self, setting: &Setting) -> Option<Value> {
        let rule = setting.rule;
        let outer = Setting::named(self.settings, &setting.name).and_then(|it| it.value.clone());
        match &setting.kind {
            Kind::Number | Kind::Array(..) if outer.is_some() => outer,
            Kind::Number if setting.name == "time" => ((self.time * 100.0).round() / 100.0).write(),
            Kind::Number => match rule.meaning {
                Meaning::Length => 2.0 * self.unit,
                Meaning::Angle => 15.0,
                _ if (rule.allows)(2.0) => 1.0,
                _ => 0.5,
            }
            .write(),
            Kind::Whole => Some(Value::Integer(3)),
            Kind::Switch => true.write(),
            Kind::Word(words) => words[0].to_owned().write(),
            // Every scene has this key, so a lesson's new control starts with it.
            Kind::Text if rule.meaning == Meaning::Name => "background".to_owned().write(),
            Kind::Text => self.names(rule.meaning).first()?.write(),
            Kind::Array(..) if rule.vector == VectorKind::Color => [1.0; 3].write(),
            Kind::Array(_, kind) if matches!(**kind, Kind::Whole) => [3_u64, 1, 1].write(),
            Kind::Array(length, _) => {
                let item = Node::new(self.first(&setting.child("0")?)?);
                Some(Value::List(vec![item; *length]))
            }
            Kind::List(_) => self.names(rule.meaning).write(),
            Kind::Table(keys) => {
                let mut table = Node::empty_table();
                let required = keys.iter().filter(|key| key.rule.is_required);
                for key in required.chain(keys.iter().find(|key| key.rule.is_exclusive)) {
                    table.put(&key.name, Some(self.first(key)?));
                }
                Some(table.value)
            }
        }
    }

    /// A list with one more item: a name that it lacks, or a keyframe after its last.
    pub fn longer(self, list: &Setting, kind: &Kind) -> Option<Value> {
        let mut items = list.items().to_vec();
        let mut item = Node::new(match kind {
            Kind::Text => {
                let names = self.names(list.rule.meaning).into_iter().map(Value::Text);
                { names }.find(|name| items.iter().all(|item| item.value != *name))?
            }
            _ => self.first(&Setting::new("", list.rule, kind.clone(), None))?,
        });
        let time_of = |item: &Node| f64::read(item.get("time")?).ok();
        if let Some((last, new)) = items.last().and_then(time_of).zip(time_of(&item))
            && new <= last
        {
            item.put("time", (last + 1.0).write());
        }
        items.push(item);
        Some(Value::List(items))
    }
}
