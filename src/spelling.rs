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

/// The number in a field of the viewer, or why the text is none. A comma may stand for the decimal
/// point or, in a whole number, between thousands.
#[cfg(feature = "viewer")]
pub(crate) fn typed_number(text: &str, is_whole: bool) -> Result<f64, String> {
    let plain = text.trim().replace('\u{2212}', "-");
    let mut groups = plain.trim_start_matches(['-', '+']).split(',');
    let leads = |first: &str| (1..=3).contains(&first.len()) && !first.starts_with('0');
    let is_three = |group: &str| group.len() == 3 && group.bytes().all(|c| c.is_ascii_digit());
    let has_thousands =
        plain.contains(',') && groups.next().is_some_and(leads) && groups.all(is_three);
    let [joined, pointed] = ["", "."].map(|mark| plain.replace(',', mark));
    if has_thousands && !is_whole && pointed.parse::<f64>().is_ok() {
        return Err(format!(
            "{} could be {joined} or {pointed}. Type one of those.",
            quoted(text)
        ));
    }
    match (if has_thousands { joined } else { pointed }).parse::<f64>() {
        Ok(number) if is_whole && (number < 0.0 || number.fract() != 0.0) => {
            Err(format!("{} is not a whole number, 0 or more", quoted(text)))
        }
        Ok(number) if number.is_finite() => Ok(number),
        _ => Err(format!("{} is not a number", quoted(text))),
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

    #[test]
    #[cfg(feature = "viewer")]
    fn a_typed_comma_is_read_unless_it_could_mean_two_things() {
        for (text, number) in [
            ("12,5", 12.5),
            (" \u{2212}0,125 ", -0.125),
            (",5", 0.5),
            ("1e3", 1e3),
        ] {
            assert_eq!(super::typed_number(text, false), Ok(number));
        }
        assert_eq!(super::typed_number("10,000", true), Ok(1e4));
        for (text, is_whole) in [
            ("1,250", false),
            ("12,5", true),
            ("1,2,3", false),
            ("nan", false),
            ("", true),
        ] {
            assert!(super::typed_number(text, is_whole).is_err(), "{text}");
        }
    }
}
