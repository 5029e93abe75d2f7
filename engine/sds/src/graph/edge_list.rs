//! Reads a graph from text with an edge on each line.

use std::sync::Arc;

use indexmap::IndexSet;

use super::adjacency::Adjacency;
use super::shape::{Labels, Topology};

/// The first two columns of a header that is known to be one, whatever follows it.
const HEADERS: [[&str; 2]; 2] = [["source", "target"], ["from", "to"]];

/// The graph, or what is wrong and on which line.
pub(super) fn read(text: &str) -> Result<Topology, String> {
    let is_blank = |line: &str| line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c));
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !is_blank(line));
    let lines = lines.filter(|(_, line)| !line.trim_start().starts_with(['#', '%']));
    let known = |line: &str| {
        let fields = fields(line, separator(line));
        HEADERS
            .iter()
            .any(|header| fields.len() >= 2 && (0..2).all(|at| fields[at].eq_ignore_ascii_case(header[at])))
    };
    let starts_with_number =
        |line: &str| fields(line, separator(line)).first().is_some_and(|it| is_numeric(it));

    // Names cannot be told from a title or from other headers, so they need a known header.
    let (line, header) = match lines.clone().find(|(_, line)| known(line) || starts_with_number(line)) {
        Some((number, line)) => (line, known(line).then_some(number).ok_or(number)),
        None if lines.clone().next().is_none() => return Err("there are no edges".to_owned()),
        None => {
            return Err(
                "no line starts with a number; nodes with names need the header `source,target`".to_owned()
            );
        }
    };
    let separator = separator(line);
    let (first, columns) =
        header.map_or_else(|first| (first, 2), |at| (at + 1, fields(line, separator).len()));
    if header.is_err() {
        check_title(lines.clone().take_while(|&(number, _)| number < first), separator)?;
    }
    let rows = lines.filter(|&(number, _)| number >= first).map(|(number, line)| {
        match fields(line, separator)[..] {
            ["", ..] | [_] | [_, "", ..] => Err(format!("line {number} lacks one end of its edge")),
            [from, to, ref rest @ ..] if rest.len() + 2 <= columns => Ok((number, [from, to])),
            _ => Err(format!(
                "line {number} has more than {columns} columns; further ones are ignored only under a header \
                 such as `source,target,weight`"
            )),
        }
    });

    let named = header.is_ok()
        && rows.clone().flatten().next().is_some_and(|(_, ends)| !ends.into_iter().all(is_numeric));
    let (mut names, mut edges) = (IndexSet::<String>::new(), Vec::new());
    for row in rows {
        let (line, [from, to]) = row?;
        let mut node = |label: &str| match named {
            true => {
                Ok(names.get_index_of(label).unwrap_or_else(|| names.insert_full(label.to_owned()).0) as u32)
            }
            false => label.strip_suffix(".0").unwrap_or(label).parse().map_err(|_| {
                format!(
                    "line {line} has `{label}` where a node's number, a whole one of 0 or more, should be"
                )
            }),
        };
        edges.push((node(from)?, node(to)?));
    }
    if edges.is_empty() {
        return Err("there are no edges".to_owned());
    }
    let (count, labels) = if named { (names.len(), Labels::Names(names)) } else { close_gaps(&mut edges) };
    Ok(Topology { adjacency: Arc::new(Adjacency::new(count, edges)), labels: Arc::new(labels) })
}

/// Refuses to skip what may be edges: a pair that ends in a number, or a second pair of words.
fn check_title<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
    separator: Option<char>,
) -> Result<(), String> {
    let pairs = lines.map(|(number, line)| (number, fields(line, separator))).filter(|(_, it)| it.len() == 2);
    let suspect = pairs.enumerate().find(|(earlier, (_, pair))| *earlier > 0 || is_numeric(pair[1]));
    suspect.map_or(Ok(()), |(_, (number, _))| {
        Err(format!(
            "line {number} is neither a header nor an edge between numbers; start a title with `#`, and put \
             nodes with names under the header `source,target`"
        ))
    })
}

/// Numbers the nodes from 0, so that a number that is not in the file is no node.
fn close_gaps(edges: &mut [(u32, u32)]) -> (usize, Labels) {
    let mut numbers: Vec<u32> = edges.iter().flat_map(|&(from, to)| [from, to]).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers.shrink_to_fit();
    for end in edges.iter_mut().flat_map(|(from, to)| [from, to]) {
        *end = numbers.partition_point(|number| number < end) as u32;
    }
    (numbers.len(), Labels::Numbers(numbers))
}

fn is_numeric(field: &str) -> bool {
    field.contains(|c: char| c.is_ascii_digit())
        && field.chars().all(|c| c.is_ascii_digit() || "+-.,".contains(c))
}

/// What separates the fields of `line`, unless white space does.
fn separator(line: &str) -> Option<char> {
    [';', ',', '|', '\t'].into_iter().find(|&mark| line.trim().contains(mark))
}

/// The fields without their quotes and padding, and without the empty ones that end the line.
fn fields(line: &str, separator: Option<char>) -> Vec<&str> {
    let mut quoted = false;
    let splits = |c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |mark| c == mark)
    };
    let kept = line.split(splits).filter(|field| separator.is_some() || !field.is_empty());
    let mut fields: Vec<&str> = kept.map(|field| field.trim().trim_matches('"').trim()).collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}
