//! What `docs/scenes.md` says of each key, for the tip of its control.

use crate::spelling::same_word;

const MANUAL: &str = include_str!("../../../../docs/scenes.md");

/// A key's row in the manual, as plain text.
pub(crate) struct Entry {
    /// What leaving the key out means, where the manual says so in words.
    pub default: Option<String>,
    pub meaning: String,
}

/// The entry of the key with this `path` from the top of a file, such as `lights.0.orbit.speed`. A
/// number of a vector, or an item of a list, has that of the whole.
pub(crate) fn entry(path: &[String]) -> Option<Entry> {
    (1..=path.len())
        .rev()
        .find_map(|length| own_entry(&path[..length]))
}

/// The entry, if the key has a row of its own.
pub(crate) fn own_entry(path: &[String]) -> Option<Entry> {
    let (key, tables) = path.split_last()?;
    let is_item = |step: &String| step.parse::<usize>().is_ok();
    let heading = match tables {
        [] => "Top level",
        [list, _] => list,
        _ => match tables.iter().rfind(|step| !is_item(step))?.as_str() {
            "orbit" => "Orbits",
            map if map.ends_with("_map") => "Maps",
            table => table,
        },
    };
    // The keyframes of lights, objects and the camera each have a row.
    let owner = path[0].trim_end_matches('s');
    let rows: Vec<_> = rows(heading, key).collect();
    let cells = (rows
        .iter()
        .find(|cells| cells[cells.len() - 1].contains(owner)))
    .or(rows.first())?;
    let meaning = cells[cells.len() - 1];
    if meaning == "As for one light." {
        return own_entry(&["lights".into(), "0".into(), key.clone()]);
    }
    let is_in_words = |cell: &&str| cells.len() == 3 && cell.starts_with(char::is_alphabetic);
    Some(Entry {
        default: Some(cells[1]).filter(is_in_words).map(plain),
        meaning: plain(meaning),
    })
}

/// The cells of each row for `key` under `heading`.
fn rows(heading: &str, key: &str) -> impl Iterator<Item = Vec<&'static str>> {
    let has_heading = |section: &&str| {
        let title = section.lines().next().unwrap_or_default();
        same_word(title.trim_start_matches(['#', ' ']), heading)
    };
    let section = MANUAL.split("\n#").find(has_heading).unwrap_or_default();
    let key = format!("`{key}`");
    let rows = section
        .lines()
        .filter_map(|line| line.strip_prefix('|')?.strip_suffix('|'));
    rows.map(|row| row.split('|').map(str::trim).collect::<Vec<_>>())
        .filter(move |cells| cells.len() > 1 && cells[0].contains(&key))
}

/// Markdown without its code marks, and with only the text of each link.
fn plain(markdown: &str) -> String {
    let mut text = markdown.replace('`', "");
    while let Some(middle) = text.find("](")
        && let Some((start, length)) = text[..middle].rfind('[').zip(text[middle..].find(')'))
    {
        text.replace_range(middle..=middle + length, "");
        text.remove(start);
    }
    text
}
