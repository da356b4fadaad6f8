//! Reads labels from YAML, or from CSV as a spreadsheet leaves it.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value as Yaml;

use super::{LabelRow, LabelValue, Labels};
use crate::nodes::Checker;
use crate::support::error::{Error, Result, fail};
use crate::support::text::{listed, nearest};
use crate::support::time::Span;
use crate::support::typed_file::read_typed;
use crate::support::yaml::{parse_yaml, require_version, scalar_text};

const FORMAT_VERSION: u32 = 1;
const FIELDS: [&str; 6] = ["recording", "kind", "start_s", "end_s", "label", "note"];
const MAX_SECONDS: f64 = 1e8;

/// A row's place for error messages, and its cells by column.
type Row = (String, BTreeMap<String, String>);

impl Labels {
    pub fn read(path: &Path) -> Result<Labels> {
        let text = read_typed(path)?;
        let is_yaml = path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("yaml") || end.eq_ignore_ascii_case("yml"));
        Labels::parse(&text, is_yaml).map_err(|error| error.within(path.display()))
    }

    fn parse(text: &str, is_yaml: bool) -> Result<Labels> {
        let rows = if is_yaml { yaml_rows(text)? } else { csv_rows(text)? };
        let labels = rows
            .iter()
            .filter_map(|(place, row)| label(row).map_err(|error| error.within(place)).transpose());
        labels.collect::<Result<_>>().map(Labels)
    }
}

fn column_name(text: &str) -> String {
    let lower = text.to_lowercase();
    let words: Vec<&str> =
        lower.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    match words.join("_").as_str() {
        name @ ("start" | "end") => format!("{name}_s"),
        "state" => "kind".into(),
        name => name.into(),
    }
}

fn yaml_rows(text: &str) -> Result<Vec<Row>> {
    let document: Yaml = parse_yaml(text)?;
    require_version(&document, FORMAT_VERSION)?;
    if let Some(stray) = document
        .as_object()
        .and_then(|top| top.keys().find(|key| !["version", "labels"].contains(&key.as_str())))
    {
        fail!("`{stray}` is neither `version` nor `labels`. Put the windows in a list under `labels:`");
    }
    let Some(entries) = document.get("labels").unwrap_or(&document).as_array() else {
        fail!(
            "it holds no list. Under `labels:`, write windows like `- {{kind: STOP, start_s: 3, end_s: 8}}`"
        );
    };
    let row = |(index, entry): (usize, &Yaml)| {
        let place = format!("label {}", index + 1);
        let cells = entry.as_object().into_iter().flatten().filter(|(_, value)| !value.is_null());
        let cells: BTreeMap<_, _> =
            cells.map(|(name, value)| (column_name(name), scalar_text(value))).collect();
        if let Some(stray) = cells.keys().find(|name| !FIELDS.contains(&name.as_str())) {
            fail!(
                "{place}: unknown field `{stray}`. Did you mean `{}`?",
                nearest(stray, FIELDS).unwrap_or_default()
            );
        }
        Ok((place, cells))
    };
    entries.iter().enumerate().map(row).collect()
}

fn csv_rows(text: &str) -> Result<Vec<Row>> {
    // Titles, comments and a `sep=` line may stand above the names of the columns.
    let is_header = |line: &str| {
        !line.starts_with('#') && line.split([',', ';', '\t']).any(|cell| column_name(cell) == "kind")
    };
    let above = text.lines().position(is_header).unwrap_or(0);
    let preamble: Vec<&str> = text.split_inclusive('\n').take(above).collect();
    let text = &text[preamble.concat().len()..];
    let first_line = text.lines().next().unwrap_or_default();
    let delimiter = [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&mark| first_line.matches(char::from(mark)).count())
        .unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes());
    let malformed = |error: csv::Error| Error::new(error.to_string());
    let (mut columns, mut rows) = (checked_columns(reader.headers().map_err(malformed)?)?, Vec::new());
    for record in reader.records() {
        let record = record.map_err(malformed)?;
        let place =
            format!("line {}", record.position().map_or(0, csv::Position::line) + preamble.len() as u64);
        let first = record.get(0).unwrap_or_default().trim_start_matches('\u{feff}');
        if record.iter().all(str::is_empty) || first.starts_with('#') || first.starts_with("sep=") {
            continue;
        } else if ["kind", "start_s"]
            .iter()
            .all(|field| record.iter().any(|cell| cell.len() < 20 && column_name(cell) == *field))
        {
            // Files were joined, and this one may have other columns.
            columns = checked_columns(&record).map_err(|error| error.within(&place))?;
            continue;
        } else if record.iter().skip(columns.len()).any(|cell| !cell.is_empty()) {
            fail!(
                "{place} has more cells than the columns {}. Quote a cell that holds the separator",
                listed(&columns)
            );
        }
        let is_ambiguous = |(column, cell): &(&String, &str)| {
            column.ends_with("_s") && cell.split_once(',').is_some_and(|(_, rest)| rest.len() == 3)
        };
        if let Some((column, cell)) =
            columns.iter().zip(&record).find(is_ambiguous).filter(|_| delimiter != b';')
        {
            fail!(
                "{place}: the comma in `{column}`, {cell}, may mark thousands or decimals. Write it like 1200 or 1.2"
            );
        }
        let is_stray_value = |(column, cell): &(&String, &str)| {
            !FIELDS.contains(&column.as_str()) && cell.eq_ignore_ascii_case("unwanted")
        };
        if let Some((column, _)) = columns.iter().zip(&record).find(is_stray_value) {
            fail!(
                "{place}: the column `{column}` holds `unwanted`, but only `label` is read. Rename it to `label`"
            );
        }
        let cells =
            columns.iter().cloned().zip(record.iter().map(|cell| cell.trim_start_matches('\'').to_owned()));
        rows.push((place, cells.filter(|(_, cell)| !cell.is_empty()).collect()));
    }
    Ok(rows)
}

fn checked_columns(header: &csv::StringRecord) -> Result<Vec<String>> {
    let columns: Vec<String> = header.iter().map(column_name).collect();
    for field in FIELDS {
        match columns.iter().filter(|column| *column == field).count() {
            0 if FIELDS[1..4].contains(&field) => {
                fail!(
                    "it has no column `{field}`. The first line must name kind, start_s and end_s, and may name recording and label"
                )
            }
            2.. => fail!("it has the column `{field}` twice. Remove one"),
            _ => {}
        }
    }
    // Other columns are welcome, but a misspelt optional one would silently change every row's meaning.
    for field in
        ["recording", "label"].into_iter().filter(|field| !columns.iter().any(|column| column == field))
    {
        if let Some(typo) = columns.iter().find(|column| strsim::damerau_levenshtein(column, field) <= 1) {
            fail!("unknown column `{typo}`. Did you mean `{field}`?");
        }
    }
    Ok(columns)
}

/// `None` for the rows of `events.csv` that are neither a STOP nor an ERROR.
fn label(row: &BTreeMap<String, String>) -> Result<Option<LabelRow>> {
    let cell = |name: &str| row.get(name).ok_or_else(|| Error::new(format!("`{name}` is missing")));
    let checker = match cell("kind")?.to_uppercase().as_str() {
        "STOP" => Checker::Surround,
        "ERROR" => Checker::Collision,
        "SUPPRESSED" | "BLIND" => return Ok(None),
        other => fail!("the kind `{other}` is neither STOP nor ERROR"),
    };
    let seconds = |name: &str| match cell(name)?.replace(',', ".").parse() {
        Ok(seconds @ 0.0..=MAX_SECONDS) => Ok(Span::from_seconds(seconds)),
        _ => fail!("`{name}` is `{}`. Give seconds from the recording's start, like 12.5", cell(name)?),
    };
    let (start, end) = (seconds("start_s")?, seconds("end_s")?);
    if end < start {
        fail!("it ends at {end} s, before it starts at {start} s");
    }
    let value = match row.get("label").map(|text| text.to_lowercase()).as_deref() {
        None | Some("wanted" | "true" | "yes") => LabelValue::Wanted,
        Some("ignore" | "ignored") => LabelValue::Ignore,
        Some("unwanted" | "false" | "no") => LabelValue::Unwanted,
        Some(other) => fail!("the label `{other}` is not one of wanted, ignore, unwanted"),
    };
    Ok(Some(LabelRow {
        recording: row.get("recording").cloned(),
        note: row.get("note").cloned(),
        checker,
        start,
        end,
        value,
    }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spreadsheet_and_yaml_give_the_same_labels() {
        let plain = Labels::parse("recording,kind,start_s,end_s\ndrive,STOP,1.5,3\n", false).unwrap();
        assert_eq!(plain.0.len(), 1);
        let sheet = "sep=;\nMy labels;;\n\"Recording\";Kind;event;Start (s);End_s;\n\"drive\";stop;1;1,5;3,00E+00;\ndrive;BLIND;2;0;1\n;;;;\n";
        assert_eq!(Labels::parse(sheet, false).unwrap(), plain);
        assert_eq!(
            Labels::parse("labels:\n- {recording: drive, kind: STOP, start: 1.5, end_s: 3}", true).unwrap(),
            plain
        );
    }

    #[test]
    fn faults_name_their_place() {
        let fault = |text| Labels::parse(text, false).unwrap_err().to_string();
        assert!(fault("kind,start_s,end_s\nSTOP,1,2\nSTOP,5,4").starts_with("line 3: it ends at 4.0 s"));
        assert!(fault("kind,start_s,end_s\nSTOP,1,5,2,5").contains("more cells"));
        assert!(fault("kind,start_s,end_s\nSTOP,\"1,200\",2000").contains("thousands"));
        assert!(fault("kind,start_s,end_s\nSTOP,nan,2").contains("`start_s` is `nan`"));
        assert!(fault("kind,start_s,end_s,lable\nSTOP,1,2,ignore").contains("Did you mean `label`"));
    }
}
