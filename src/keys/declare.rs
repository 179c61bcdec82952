//! Declaring which fields of a struct are the keys of its table in a scene file.

use super::rule::Rule;
use super::setting::{Kind, Setting};
use super::table::TableReader;
use super::tree::{Node, Value};
use super::value::KeyValue;
use crate::spelling::same_word;
use crate::{Error, Result};

/// One key of a table, and the field of `T` that holds its value.
pub(crate) struct Key<T> {
    pub name: &'static str,
    pub rule: Rule,
    pub field: fn(&T) -> &dyn Field,
    pub field_mut: fn(&mut T) -> &mut dyn Field,
    /// Gives the first table the second's value.
    pub copy: fn(&mut T, &T),
}

/// The value of [`Keys::KEYS`], from a list of the struct's fields:
///
/// ```text
/// keys![
///     enabled,                    // the key has the field's name, and any value will do
///     range: POSITIVE,            // a rule limits its values, or says how they are written
///     kind as "type";             // the key has another name
///     source { mesh, shape };     // the keys that the struct's `Source` holds
///     not_keys: model, source     // fields that no key holds directly
/// ]
/// ```
///
/// Every field must be listed, so a new one does not compile until it has been given a key, or has
/// been denied one on purpose. New keys are saved in the order of the list.
macro_rules! keys {
    (
        $($field:ident $(as $name:literal)? $(: $rule:expr)?),+ $(,)?
        $(; source { $($inner:ident $(: $inner_rule:expr)?),+ $(,)? })?
        $(; not_keys: $($other:ident),+ $(,)?)?
    ) => {{
        let _every_field_is_listed = |Self { $($field: _,)+ $($($other: _,)+)? }: &Self| ();
        &[
            $($crate::keys::keys!(@key [$($name,)? stringify!($field)][0], [$($rule)?], $field),)+
            $($($crate::keys::keys!(@key stringify!($inner), [$($inner_rule)?], source.$inner),)+)?
        ]
    }};
    (@key $name:expr, [$($rule:expr)?], $($field:ident).+) => {
        $crate::keys::Key {
            name: $name,
            rule: [$($rule,)? $crate::keys::rule::ANY][0],
            field: |table| &table.$($field).+,
            field_mut: |table| &mut table.$($field).+,
            copy: |to, from| Clone::clone_from(&mut to.$($field).+, &from.$($field).+),
        }
    };
}
pub(crate) use keys;

/// A struct that is a table in a scene file.
pub(crate) trait Keys: Sized + 'static {
    /// The keys, as [`keys!`] declares them.
    const KEYS: &[Key<Self>];

    /// Whether the value of the first key may be written in place of the table, as a map's `image` is.
    const HAS_SHORT_FORM: bool = false;

    /// The keys of [`Self::read_shorthands`].
    fn shorthands(&self) -> Vec<Setting> {
        Vec::new()
    }

    /// Reads any keys that only change the defaults of others, as a light's `color` does.
    fn read_shorthands(&mut self, _table: &mut TableReader) -> Result<()> {
        Ok(())
    }

    /// Checks the conditions that involve several keys. Each key has already passed its own rule.
    fn check_combinations(&self) -> Result<()> {
        Ok(())
    }

    /// Overwrites each field whose key is in `table`. The other fields keep their values.
    fn read_keys(&mut self, table: &mut TableReader) -> Result<()> {
        self.read_shorthands(table)?;
        for key in Self::KEYS {
            table.with(key.name, |node| {
                (key.field_mut)(self).read_over(node, key.rule)
            })?;
        }
        Ok(())
    }

    /// Reads a table that has only the declared keys, with `self` as their defaults.
    fn read_table(mut self, node: &Node) -> Result<Self> {
        TableReader::read(node, |table| self.read_keys(table))?;
        let is_missing = |key: &&Key<Self>| key.rule.is_required && node.get(key.name).is_none();
        match Self::KEYS.iter().find(is_missing) {
            Some(key) => Err(Error::input(
                format!("the table has no `{}`", key.name),
                key.rule.advice,
            )),
            None => Ok(self),
        }
    }

    /// Every key, with its value.
    fn settings(&self) -> Vec<Setting> {
        let setting = |key: &Key<Self>| (key.field)(self).setting(key.name, key.rule);
        let declared = Self::KEYS.iter().map(setting);
        self.shorthands().into_iter().chain(declared).collect()
    }

    /// Gives one key a value. `None` leaves it out, if that has a meaning of its own.
    #[cfg_attr(
        not(feature = "viewer"),
        expect(dead_code, reason = "only controls set keys")
    )]
    fn set_key(&mut self, name: &str, value: Option<Value>) -> Result<()> {
        let Some(key) = Self::KEYS.iter().find(|key| same_word(key.name, name)) else {
            let mut table = Node::empty_table();
            table.put(name, value);
            return TableReader::read(&table, |table| self.read_shorthands(table));
        };
        let set = (key.field_mut)(self).set(value.map(Node::new).as_ref(), key.rule);
        set.map_err(|error| error.under(key.name))
    }

    /// Checks every value. An error names the key at fault.
    fn check_keys(&self) -> Result<()> {
        for key in Self::KEYS {
            let checked = (key.field)(self).check_rule(key.rule);
            checked.map_err(|error| error.under(key.name))?;
        }
        self.check_combinations()
    }

    /// The keys whose values differ from those of `old`, with their new values. `None` stands for a
    /// key that has to be left out.
    fn changes_from(&self, old: &Self) -> Vec<(&'static str, Option<Value>)> {
        let change = |key: &Key<Self>| {
            let [old, new] = [old, self].map(|table| (key.field)(table).to_value());
            (old != new).then_some((key.name, new))
        };
        Self::KEYS.iter().filter_map(change).collect()
    }
}

/// A table can be the value of a key of another table, as a light's `orbit` is.
impl<T: Keys + Default> KeyValue for T {
    fn read(node: &Node) -> Result<Self> {
        if !Self::HAS_SHORT_FORM || matches!(node.value, Value::Table(_)) {
            return Self::default().read_table(node);
        }
        let (mut table, first) = (Self::default(), &Self::KEYS[0]);
        (first.field_mut)(&mut table).read_over(node, first.rule)?;
        Ok(table)
    }

    fn kind() -> Kind {
        Kind::Table(Self::default().settings())
    }

    /// Keys that have their default values are left out, and so is a table that has no others.
    fn write(&self) -> Option<Value> {
        let default = Self::default();
        let entries = Self::KEYS.iter().filter_map(|key| {
            let value = (key.field)(self).to_value()?;
            let is_default = (key.field)(&default).to_value().as_ref() == Some(&value);
            (key.rule.is_required || !is_default).then(|| (key.name.to_owned(), Node::new(value)))
        });
        let mut entries: Vec<_> = entries.collect();
        match entries.len() {
            0 => None,
            1 if Self::HAS_SHORT_FORM => Some(entries.remove(0).1.value),
            _ => Some(Value::Table(entries)),
        }
    }

    fn check(&self, _rule: Rule) -> Result<()> {
        self.check_keys()
    }
}

/// [`KeyValue`] as a trait object, so that one list can hold keys of many types.
pub(crate) trait Field {
    /// Replaces the value, which is the key's default, with the one at `node`.
    fn read_over(&mut self, node: &Node, rule: Rule) -> Result<()>;
    fn to_value(&self) -> Option<Value>;
    /// Like [`Self::read_over`], where `None` leaves the key out.
    fn set(&mut self, node: Option<&Node>, rule: Rule) -> Result<()>;
    fn setting(&self, name: &str, rule: Rule) -> Setting;
    fn check_rule(&self, rule: Rule) -> Result<()>;
}

impl<T: KeyValue> Field for T {
    fn read_over(&mut self, node: &Node, rule: Rule) -> Result<()> {
        *self = Self::read_by_rule(node, rule, Some(self))?;
        Ok(())
    }

    fn to_value(&self) -> Option<Value> {
        self.write()
    }

    fn set(&mut self, node: Option<&Node>, rule: Rule) -> Result<()> {
        match (node, Self::absent()) {
            (Some(node), _) => self.read_over(node, rule)?,
            (None, Some(absent)) => *self = absent,
            (None, None) => {}
        }
        Ok(())
    }

    fn setting(&self, name: &str, rule: Rule) -> Setting {
        Setting {
            is_optional: Self::absent().is_some(),
            ..Setting::new(name, rule, Self::kind(), self.write())
        }
    }

    fn check_rule(&self, rule: Rule) -> Result<()> {
        self.check(rule)
    }
}
