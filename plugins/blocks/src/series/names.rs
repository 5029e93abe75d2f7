//! What the name of a column says about it.

/// What the times are called, besides `time` and `t`. None is trusted enough to choose a column by.
const TIME_WORDS: [&str; 11] =
    ["time", "timestamp", "elapsed", "zeit", "temps", "tiempo", "tempo", "tijd", "tid", "czas", "aika"];

/// The spellings of each unit of time, and its seconds.
const UNITS: [(&str, f64); 9] = [
    ("s sec secs second seconds", 1.0),
    ("ms msec millis millisecond milliseconds", 1e-3),
    ("us µs μs usec micros microsecond microseconds", 1e-6),
    ("ns nsec nanosecond nanoseconds", 1e-9),
    ("min mins minute minutes", 60.0),
    ("h hr hrs hour hours", 3600.0),
    ("d day days", 86_400.0),
    ("week weeks", 604_800.0),
    ("yr year years", 31_557_600.0),
];

/// A column's name as it is compared: in lower case, with single spaces.
pub(super) fn plain(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ").to_lowercase()
}

/// The words of a name in lower case, as in `Time (ms)`, `time_in_ms` or `timeMs`.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut was_small) = (String::new(), false);
    for (at, c) in name.char_indices() {
        // The `S` of `mS` starts no word.
        let starts_word =
            was_small && c.is_uppercase() && name[at..].chars().nth(1).is_some_and(char::is_lowercase);
        spaced.extend(starts_word.then_some(' ').into_iter().chain(c.to_lowercase()));
        was_small = c.is_lowercase();
    }
    let words = spaced.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty() && *word != "in");
    words.map(str::to_owned).collect()
}

fn unit(word: &str) -> Option<f64> {
    UNITS.iter().find(|(names, _)| names.split(' ').any(|name| name == word)).map(|&(_, seconds)| seconds)
}

/// Whether the name is `time` or `t`, with or without a unit of time.
pub(super) fn is_time(name: &str) -> bool {
    match &words(name)[..] {
        [stem, rest @ ..] if stem == "time" || stem == "t" => {
            rest.len() < 2 && rest.iter().all(|word| unit(word).is_some())
        }
        _ => false,
    }
}

/// Whether a person could take the column for the times.
pub(super) fn hints_at_time(name: &str) -> bool {
    let words = words(name);
    words.iter().any(|word| TIME_WORDS.contains(&word.as_str()))
        || (words.len() == 1 && seconds_in(name).is_some())
}

/// How many seconds the unit in the name of the times has, if it shows one.
pub(super) fn seconds_in(name: &str) -> Option<f64> {
    let mut words = words(name);
    // A plural, as in `hour(s)`.
    words.pop_if(|last| last == "s" && name.ends_with("(s)") && !name.ends_with(" (s)"));
    match &words[..] {
        // Alone, these are more often a height, a distance or a minimum.
        [word] if ["s", "h", "d", "min", "us"].contains(&word.as_str()) => None,
        words => words.iter().rev().find_map(|word| unit(word)),
    }
}
