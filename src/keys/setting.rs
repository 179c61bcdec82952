//! A key and its value, described so that a control can be made for it without knowing its type.

use super::rule::Rule;
use super::tree::{Node, Value};
use crate::spelling::same_word;

/// The form of a key's values.
#[derive(Clone)]
#[cfg_attr(
    not(feature = "viewer"),
    expect(dead_code, reason = "only controls list words")
)]
pub(crate) enum Kind {
    Switch,
    Number,
    Whole,
    /// One of these.
    Word(Vec<&'static str>),
    Text,
    /// So many values, such as the three of a vector.
    Array(usize, Box<Kind>),
    List(Box<Kind>),
    /// Its keys, with their defaults.
    Table(Vec<Setting>),
}

/// A key, or an item of a list, as it is now.
#[derive(Clone)]
pub(crate) struct Setting {
    /// An item's name is its number.
    pub name: String,
    pub rule: Rule,
    pub kind: Kind,
    /// Whether leaving the key out has a meaning of its own.
    pub is_optional: bool,
    pub value: Option<Value>,
}

impl Setting {
    pub fn new(name: impl ToString, rule: Rule, kind: Kind, value: Option<Value>) -> Self {
        Self {
            name: name.to_string(),
            rule,
            kind,
            is_optional: false,
            value,
        }
    }

    /// The items of a list or an array.
    pub fn items(&self) -> &[Node] {
        match &self.value {
            Some(Value::List(items)) => items,
            _ => &[],
        }
    }

    /// The value of a table with these `keys`, in its long form.
    fn table(&self, keys: &[Self]) -> Node {
        let mut table = Node::empty_table();
        match (self.value.clone(), keys.first()) {
            (Some(whole @ Value::Table(_)), _) => table.value = whole,
            (short, Some(first)) => table.put(&first.name, short),
            (_, None) => {}
        }
        table
    }

    /// One of a table's keys, an item of a list, or one of a vector's numbers.
    pub fn child(&self, step: &str) -> Option<Self> {
        let (index, kind) = match &self.kind {
            Kind::Table(keys) => {
                let mut key = Self::named(keys, step)?.clone();
                let given = self.table(keys).get(step).map(|node| node.value.clone());
                key.value = given.or(key.value);
                return Some(key);
            }
            Kind::Array(length, kind) => {
                let index = step.parse().ok().or_else(|| axis(step));
                (index.filter(|index| index < length)?, kind)
            }
            Kind::List(kind) => (step.parse().ok().filter(|&i| i < self.items().len())?, kind),
            _ => return None,
        };
        let value = self.items().get(index).map(|item| item.value.clone());
        Some(Self::new(index, self.rule, Kind::clone(kind), value))
    }

    pub fn named<'a>(settings: &'a [Self], name: &str) -> Option<&'a Self> {
        (settings.iter()).find(|setting| same_word(&setting.name, name))
    }

    /// The whole value, once the part at `path` has become `new`. `None` takes that part away, and
    /// with it a table that cannot do without it.
    #[cfg(feature = "viewer")]
    pub fn with(&self, path: &[String], new: Option<Value>) -> Option<Value> {
        let Some((step, rest)) = path.split_first() else {
            return new;
        };
        let Some(child) = self.child(step) else {
            return self.value.clone();
        };
        let new = child.with(rest, new);
        if let Kind::Table(keys) = &self.kind {
            let mut table = self.table(keys);
            if new.is_none() && (child.rule.is_required || child.rule.is_exclusive) {
                return table.get(step).map_or(self.value.clone(), |_| None);
            }
            let is_rival = |key: &&Self| key.rule.is_exclusive && child.rule.is_exclusive;
            (keys.iter().filter(is_rival)).for_each(|key| table.put(&key.name, None));
            table.put(&child.name, new);
            return Some(table.value);
        }
        let (mut items, index) = (self.items().to_vec(), child.name.parse::<usize>().ok()?);
        if let Kind::Array(length, _) = self.kind {
            items.resize(length, Node::new(Value::Integer(0)));
        }
        items.splice(index..=index, new.map(Node::new));
        Some(Value::List(items))
    }
}

/// Which of a vector's three numbers `step` means.
pub(crate) fn axis(step: &str) -> Option<usize> {
    let spellings = [["0", "x", "r"], ["1", "y", "g"], ["2", "z", "b"]];
    (spellings.iter()).position(|words| words.iter().any(|word| same_word(word, step)))
}
