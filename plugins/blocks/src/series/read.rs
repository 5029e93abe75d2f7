//! Finds a time series in a table. Whatever could be read in two ways is refused.

use portato_expr::did_you_mean;
use portato_scenario::Text;

use super::names::{hints_at_time, is_time, plain, seconds_in, words};
use super::number::{Decimal, is_number};
use super::table::{Row, SEPARATORS, rows, separator};
use super::{Fields, Flaw};

/// Rows among which the header is looked for.
const PREAMBLE: usize = 1_000;

/// The times and values in `text`.
pub(super) fn read(text: &str, fields: &Fields) -> Result<Vec<(f64, f64)>, Flaw> {
    let separator = separator(text);
    let top: Vec<Row> = rows(text, separator).take(PREAMBLE).collect();
    top.iter().try_for_each(check_quotes)?;
    let (header, first) = find_header(&top, fields)?;
    let width = header.or(top.get(first)).map_or(0, |row| row.cells.len());
    let columns = choose_columns(header, width, fields)?;
    let data = || rows(text, separator).skip(first);
    let decimal = fields.decimal.map_or_else(|| find_decimal(data(), columns, separator), Ok)?;

    let mut series: Vec<(f64, f64)> = Vec::new();
    for row in data() {
        check_quotes(&row)?;
        let Row { line, cells } = row;
        let number = |column: usize| {
            let name =
                || header.map_or(format!("column {}", column + 1), |row| format!("`{}`", row.cells[column]));
            match cells.get(column).filter(|cell| !cell.is_empty()) {
                None => Err(Flaw::new(line, format!("the cell for {} is empty", name()))
                    .help("fill it in, or delete the row")),
                Some(cell) => decimal.parse(cell).ok_or_else(|| not_a_number(line, cell, &name())),
            }
        };
        if cells.len() > width {
            let flaw = Flaw::new(
                line,
                format!("the row has {} cells, but the table has {width} columns", cells.len()),
            );
            return Err(flaw.help("a number with a comma in it needs quotes, or `;` between the cells"));
        }
        let (time, value) = (number(columns[0])?, number(columns[1])?);
        if let Some((before, _)) = series.last().filter(|(before, _)| time < *before) {
            return Err(Flaw::new(line, format!("time runs backwards, from {before} to {time}"))
                .help("sort the rows by time"));
        }
        series.push((time, value));
    }
    if series.is_empty() { Err(no_data()) } else { Ok(series) }
}

fn no_data() -> Flaw {
    Flaw::new(None, "there are no rows with a time and a value")
        .help("cells are separated by commas, semicolons or tabs")
}

/// Refuses a row in which a lost quote has made one cell of the rows after it.
fn check_quotes(row: &Row) -> Result<(), Flaw> {
    let looks_like_data = |line: &str| {
        line.contains(SEPARATORS.map(char::from))
            && line.split(SEPARATORS.map(char::from)).any(|cell| is_number(cell.trim()))
    };
    if row.cells.iter().any(|cell| cell.lines().skip(1).any(looks_like_data)) {
        return Err(Flaw::new(row.line, "a quote that opens here takes in the rows that follow")
            .help("close it, or delete it"));
    }
    Ok(())
}

fn not_a_number(line: usize, cell: &str, name: &str) -> Flaw {
    let flaw = Flaw::new(line, format!("`{cell}` under {name} is not a finite number"));
    let is_date = cell.contains(':') || cell.matches(['-', '/', '.']).count() >= 2;
    match cell.starts_with(|c: char| c.is_ascii_digit()) {
        true if is_number(cell) => flaw.help("it has another decimal mark than `decimal` says"),
        true if is_date => flaw.help("dates and times of day are not read; give the time since the start"),
        _ => flaw,
    }
}

/// The header, if there is one, and the place of the first row of data. What is above is a title.
fn find_header<'a>(top: &'a [Row], fields: &Fields) -> Result<(Option<&'a Row>, usize), Flaw> {
    // A title may have a number in it, as in `Run,3`, but is not all numbers.
    let numeric = |row: &Row| row.cells.iter().filter(|cell| is_number(cell)).count();
    let is_numbers = |row: &Row| {
        numeric(row) >= 2 || row.cells.first().is_some_and(|cell| row.is_data() && is_number(cell))
    };
    let numbers = top.iter().position(is_numbers).unwrap_or(top.len());
    let names_one = |row: &Row| {
        let wanted = |cell: &String| match (&fields.column, &fields.time) {
            (None, None) => is_time(cell),
            (column, time) => column.iter().chain(time).any(|name| plain(name.as_str()) == plain(cell)),
        };
        row.cells.len() >= 2 && row.cells.iter().any(wanted)
    };
    let named = top[..numbers].iter().rposition(names_one);
    let Some(at) = named.or(numbers.checked_sub(1)) else {
        return if top.is_empty() { Err(no_data()) } else { Ok((None, 0)) };
    };
    // Rows with one number, under a row of names, are data with a flaw that reading them will name.
    let names = top[..=at]
        .iter()
        .rposition(|row| numeric(row) == 0)
        .filter(|&names| names < at && top[names].cells.len() >= 2);
    match &top[at] {
        header if named.is_some() => Ok((Some(header), at + 1)),
        _ if let Some(names) = names => Ok((Some(&top[names]), names + 1)),
        _ if numbers == top.len() => Err(no_data()),
        row if numeric(row) > 0 => {
            Err(Flaw::new(row.line, "this row is neither a header nor a time and a value")
                .help("give the columns a header, and each row a time"))
        }
        title if title.cells.len() < 2 => Ok((None, at + 1)),
        // It may as well be a row of missing values, under the true header.
        row if at > 0 && top[at - 1].cells.len() == row.cells.len() => {
            Err(Flaw::new(row.line, "either this row or the one above it may be the header")
                .help("name a column with `column` or `time`"))
        }
        header => Ok((Some(header), at + 1)),
    }
}

/// The places of the times and of the values.
fn choose_columns(header: Option<&Row>, width: usize, fields: &Fields) -> Result<[usize; 2], Flaw> {
    let Some(Row { line, cells: names }) = header else {
        return match (&fields.column, &fields.time, width) {
            (None, None, 2) => Ok([0, 1]),
            (None, None, _) => Err(Flaw::new(None, format!("there are {width} columns and no header"))
                .help("add a row of names, and choose with `column`")),
            _ => Err(Flaw::new(None, "there is no header to find a column's name in")),
        };
    };
    let matching =
        |test: &dyn Fn(&str) -> bool| (0..width).filter(|&at| test(&names[at])).collect::<Vec<_>>();
    let doubt = |cause: &str, found: &[usize], field: &str| {
        let found: Vec<String> = found.iter().map(|&at| format!("`{}`", names[at])).collect();
        Flaw::new(*line, format!("{cause}: {}", found.join(", "))).help(format!("name one with `{field}`"))
    };
    let named = |name: &Text| {
        let exact = matching(&|cell| cell == name.as_str());
        let found =
            if exact.is_empty() { matching(&|cell| plain(cell) == plain(name.as_str())) } else { exact };
        match found[..] {
            [at] => Ok(at),
            [] => Err(Flaw {
                help: did_you_mean(name.as_str(), names),
                ..Flaw::new(*line, format!("there is no column `{name}`"))
            }),
            _ => Err(Flaw::new(*line, format!("several columns are called `{name}`")).help("rename one")),
        }
    };
    let column = fields.column.as_ref().map(named).transpose()?;
    let mut times = matching(&is_time);
    times.retain(|&at| Some(at) != column);
    // Beside a column `time`, a `T` is a temperature.
    let is_spelt_out = |at: usize| words(&names[at]).first().is_some_and(|stem| stem == "time");
    if times.iter().any(|&at| is_spelt_out(at)) {
        times.retain(|&at| is_spelt_out(at));
    }
    let first_has_no_rival =
        hints_at_time(&names[0]) || matching(&hints_at_time).iter().all(|&at| Some(at) == column);
    let time = match (&fields.time, &times[..]) {
        (Some(name), _) => named(name)?,
        (None, [0]) => 0,
        (None, &[at]) if is_spelt_out(at) || names[at].trim().starts_with('t') => at,
        (None, []) if !names[0].is_empty() && column != Some(0) && first_has_no_rival => 0,
        (None, _) => {
            return Err(doubt(
                "it is unclear which column has the times",
                &matching(&|name| !name.is_empty()),
                "time",
            ));
        }
    };
    if let Some(seconds) =
        seconds_in(&names[time]).filter(|&seconds| seconds != 1.0 && fields.time_unit.is_none())
    {
        let flaw = Flaw::new(*line, format!("the times in `{}` are not in seconds", names[time]));
        return Err(flaw.help(format!("write `time_unit: {seconds:?}`")));
    }
    let mut others = matching(&|name| !name.is_empty());
    others.retain(|&at| at != time);
    match (column, &others[..]) {
        (Some(column), _) | (None, &[column]) => Ok([time, column]),
        (None, []) => Err(Flaw::new(*line, "there is no column of values")),
        (None, _) => Err(doubt("there are several columns of values", &others, "column")),
    }
}

/// The decimal mark. A cell such as `1,234` is read with it only if it is that cell's own mark: that
/// it parts thousands is never assumed.
fn find_decimal(
    data: impl Iterator<Item = Row>,
    columns: [usize; 2],
    separator: u8,
) -> Result<Decimal, Flaw> {
    const HELP: &str = "write `decimal: Point` or `decimal: Comma`";
    // The first cell that has a mark, and whether any has shown that mark to be the decimal one.
    let (mut first, mut certain): (Option<(Decimal, usize, String)>, _) = (None, false);
    for Row { line, cells } in data {
        for cell in columns.iter().filter_map(|&column| cells.get(column)) {
            let (mark, shown) = match (Decimal::Point.parse(cell), Decimal::Comma.parse(cell)) {
                (Some(_), None) => (Decimal::Point, true),
                (None, Some(_)) => (Decimal::Comma, true),
                (point, comma) if point == comma => continue,
                _ => (if cell.contains('.') { Decimal::Point } else { Decimal::Comma }, false),
            };
            let (known, there, other) = first.get_or_insert_with(|| (mark, line, cell.clone()));
            if *known != mark {
                let cause =
                    format!("`{cell}` seems to have another decimal mark than `{other}` on line {there}");
                return Err(Flaw::new(line, cause).help(HELP));
            }
            certain |= shown;
        }
    }
    let usual = if separator == b';' { Decimal::Comma } else { Decimal::Point };
    match first {
        Some((mark, line, cell)) if mark != usual && !certain => {
            Err(Flaw::new(line, format!("the mark in `{cell}` may be a decimal one, or may part thousands"))
                .help(HELP))
        }
        first => Ok(first.map_or(usual, |(mark, ..)| mark)),
    }
}
