//! Matching words as people type them, and suggesting the one that they meant.

/// Characters of a user's word that a message shows, and that a suggestion compares.
const LONGEST: usize = 80;

/// Whether two words differ only in case, or in a choice between `_`, `-` and a space.
pub(crate) fn same_word(a: &str, b: &str) -> bool {
    let plain = |c: u8| match c {
        b'-' | b' ' => b'_',
        _ => c.to_ascii_lowercase(),
    };
    a.len() == b.len() && a.bytes().map(plain).eq(b.bytes().map(plain))
}

/// `text` in quotes, cut short if it would flood a message.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("\"{}...\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// The remedy for an unknown word: it suggests the most similar of `choices`, and lists them all if
/// they are few. `what` names the choices, in the plural.
pub(crate) fn suggest<'a>(
    wrong: &str,
    what: &str,
    choices: impl IntoIterator<Item = &'a str>,
) -> String {
    const MOST_LISTED: usize = 40;
    let choices: Vec<&str> = choices.into_iter().collect();
    let question =
        most_similar(wrong, &choices).map(|word| format!("Did you mean {}?", quoted(word)));
    let listed = &choices[..choices.len().min(MOST_LISTED)];
    match (question, choices.len()) {
        (_, 0) => format!("There are no {what}: add one with that name."),
        (Some(question), 2..=MOST_LISTED) => {
            format!("{question} The {what} are: {}.", listed.join(", "))
        }
        (Some(question), _) => question,
        (None, ..=MOST_LISTED) => format!("The {what} are: {}.", listed.join(", ")),
        (None, _) => format!("The {what} include: {}.", listed.join(", ")),
    }
}

/// The one of `choices` that is most like `wrong`, unless none is much like it.
pub(crate) fn most_similar<'a>(wrong: &str, choices: &[&'a str]) -> Option<&'a str> {
    /// On a scale of 0 to 2. "spec" and "specular" score 1.4, and unrelated words under 1.
    const LEAST_LIKENESS: f64 = 1.2;
    let plain = |word: &str| {
        word.chars()
            .take(LONGEST)
            .collect::<String>()
            .to_lowercase()
    };
    let wrong = plain(wrong);
    // The Damerau-Levenshtein distance catches typing slips, and Jaro-Winkler similarity catches
    // abbreviations.
    let likeness = |choice: &str| {
        let choice = plain(choice);
        strsim::normalized_damerau_levenshtein(&wrong, &choice)
            + strsim::jaro_winkler(&wrong, &choice)
    };
    let scored = choices
        .iter()
        .rev()
        .map(|&choice| (likeness(choice), choice));
    let (score, nearest) = scored.max_by(|a, b| a.0.total_cmp(&b.0))?;
    (score >= LEAST_LIKENESS).then_some(nearest)
}

/// A decimal or hexadecimal integer.
pub(crate) fn whole_number(word: &str) -> Option<i128> {
    if word.contains('_') && word.starts_with(|c: char| c.is_ascii_digit()) {
        return whole_number(&word.replace('_', ""));
    }
    match word.strip_prefix("0x").or_else(|| word.strip_prefix("0X")) {
        Some(hex) => i128::from_str_radix(hex, 16).ok(),
        None => word.parse().ok(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_the_nearest_word() {
        let keys = ["position", "specular", "shininess", "color", "fov_y", "far"];
        let slips = [
            ("postion", 0),
            ("spec", 1),
            ("Shinyness", 2),
            ("colour", 3),
            ("fov", 4),
        ];
        for (wrong, right) in slips {
            let start = format!("Did you mean \"{}\"?", keys[right]);
            assert!(suggest(wrong, "keys", keys).starts_with(&start), "{wrong}");
        }
    }
}
