//! `--sweep`: one scene key, and the values that it takes in turn.

use serde::Serialize;
use serde_json::Value;

#[derive(Clone, Debug, PartialEq)]
pub struct Sweep {
    key: String,
    values: Vec<String>,
}

/// One value of a sweep, as the report gives it.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(super) struct Step {
    pub key: String,
    /// A number or a boolean if it is one, and otherwise the text that was typed.
    pub value: Value,
    #[serde(skip)]
    pub text: String,
}

impl std::str::FromStr for Sweep {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const ADVICE: &str = "write KEY=V1,V2,... as in materials.stone.shininess=4,32,256";
        let (key, values) = text.split_once('=').ok_or(ADVICE)?;
        let values = split_list(values);
        if key.trim().is_empty() || values.iter().any(String::is_empty) {
            return Err(ADVICE);
        }
        let key = key.trim().to_owned();
        Ok(Self { key, values })
    }
}

/// Splits at each comma that is not inside brackets, braces or quotes.
fn split_list(text: &str) -> Vec<String> {
    let (mut depth, mut quote) = (0, None);
    let ends_item = |c: char| {
        match (quote, c) {
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '"' | '\'') => quote = Some(c),
            (None, '[' | '{') => depth += 1,
            (None, ']' | '}') => depth -= 1,
            _ => {}
        }
        c == ',' && depth == 0 && quote.is_none()
    };
    (text.split(ends_item).map(|item| item.trim().to_owned())).collect()
}

impl Sweep {
    pub(super) fn steps(&self) -> impl Iterator<Item = Step> {
        self.values.iter().map(|text| {
            let number = || serde_json::Number::from_f64(text.parse().ok()?);
            let typed = serde_json::from_str(text).ok();
            let typed = typed.filter(|value: &Value| value.is_number() || value.is_boolean());
            Step {
                key: self.key.clone(),
                value: (typed.or_else(|| number().map(Value::Number)))
                    .unwrap_or_else(|| text.as_str().into()),
                text: text.clone(),
            }
        })
    }
}

impl Step {
    /// The override that makes the scene for it.
    pub(super) fn assignment(&self) -> String {
        format!("{}={}", self.key, self.text)
    }

    /// Whether `value`, from a saved report, is the same as its own. 2 is the same as 2.0.
    pub(super) fn has_value(&self, value: &Value) -> bool {
        self.value == *value
            || self
                .value
                .as_f64()
                .is_some_and(|own| value.as_f64() == Some(own))
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_value_may_be_a_number_a_word_a_list_or_a_table() {
        let text = r#"key = 1, .5,true,blinn,[1, 2],{ a = 1, b = [2] },"a,b""#;
        let values: Vec<_> = text
            .parse::<Sweep>()
            .unwrap()
            .steps()
            .map(|s| s.value)
            .collect();
        let expected = json!([
            1,
            0.5,
            true,
            "blinn",
            "[1, 2]",
            "{ a = 1, b = [2] }",
            "\"a,b\""
        ]);
        assert_eq!(Value::from(values), expected);
        for wrong in ["key", "key=", "=1,2", "key=1,,2"] {
            assert!(wrong.parse::<Sweep>().is_err(), "{wrong}");
        }
    }
}
