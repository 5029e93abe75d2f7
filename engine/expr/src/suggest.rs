//! Finds the name that a user probably meant.

/// How many names a hint lists when none is near.
const LISTED: usize = 12;

/// A hint for the unknown name `wrong`: the nearest of `known`, or else a list of them.
pub fn did_you_mean<S: AsRef<str>>(wrong: &str, known: impl IntoIterator<Item = S>) -> Option<String> {
    let known: Vec<S> = known.into_iter().collect();
    let lower = wrong.to_lowercase();
    let length = lower.chars().count();
    let distance = |name: &str| {
        let name = name.to_lowercase();
        let shortened = length >= 3
            && name.chars().count() >= 3
            && (name.starts_with(&lower) || lower.starts_with(&name));
        let distance = strsim::osa_distance(&lower, &name);
        (distance <= length.div_ceil(3) && distance < length || shortened).then_some(distance)
    };
    let names = || known.iter().map(AsRef::as_ref);
    let nearest = names().filter_map(|name| Some((distance(name)?, name))).min_by_key(|&(d, _)| d);
    if let Some((_, name)) = nearest {
        return Some(format!("did you mean `{name}`?"));
    }
    let list: Vec<String> = names().take(LISTED).map(|name| format!("`{name}`")).collect();
    let more = if known.len() > LISTED { ", ..." } else { "" };
    (!list.is_empty()).then(|| format!("known here: {}{more}", list.join(", ")))
}
