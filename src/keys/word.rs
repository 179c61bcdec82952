//! Enums whose values are written as words, such as `shading = "flat"`.

/// An enum whose values are words in a scene file. Implement it with [`words!`].
pub(crate) trait Word: Copy + 'static {
    /// Every value, with its word.
    const WORDS: &[(&str, Self)];

    /// The word for this value.
    fn word(self) -> &'static str;
}

/// Gives each value of an enum its word, which also lets the enum be the value of a key. A value
/// that is not listed is a compile error.
macro_rules! words {
    ($type:ty { $($value:ident: $word:literal),+ $(,)? }) => {
        impl $crate::keys::Word for $type {
            const WORDS: &[(&str, Self)] = &[$(($word, Self::$value)),+];

            fn word(self) -> &'static str {
                match self {
                    $(Self::$value => $word),+
                }
            }
        }

        impl $crate::keys::KeyValue for $type {
            fn read(node: &$crate::keys::Node) -> $crate::Result<Self> {
                let words = <Self as $crate::keys::Word>::WORDS;
                $crate::keys::value::choose(node, words.iter().copied())
            }

            fn kind() -> $crate::keys::Kind {
                let words = <Self as $crate::keys::Word>::WORDS;
                $crate::keys::Kind::Word(words.iter().map(|word| word.0).collect())
            }

            fn write(&self) -> Option<$crate::keys::tree::Value> {
                $crate::keys::Word::word(*self).to_owned().write()
            }
        }
    };
}
pub(crate) use words;
