//! The rows of a labels file in CSV, as a spreadsheet leaves it.

use std::io::{Read, Take};

use super::columns::{FIELDS, RowCells, column_name, refuse_misspelt, refuse_negative};
use super::original::{Layout, MAX_KEPT_BYTES};
use crate::support::error::{Error, Result, fail};
use crate::support::text::listed;

/// In bytes. It bounds the cells of a row, and the size of each.
const MAX_ROW: usize = 1 << 20;

/// Shows each row to `each`, with its line. That may be an empty line before the row.
pub(super) fn read_rows(
    text: &str,
    each: &mut dyn FnMut(usize, &RowCells) -> Result<()>,
) -> Result<Layout> {
    // Titles, comments and a `sep=` line may stand above the names of the columns.
    let head = &text[..text.floor_char_boundary(MAX_ROW)];
    let above = head.lines().position(is_header).unwrap_or(0);
    let preamble: usize = head.split_inclusive('\n').take(above).map(str::len).sum();
    let text = &text[preamble..];
    let first_line = head[preamble..].lines().next().unwrap_or_default();
    let delimiter = [b'\t', b';', b',']
        .into_iter()
        .max_by_key(|&mark| first_line.matches(char::from(mark)).count())
        .unwrap_or(b',');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes().take(0));
    let mut record = csv::StringRecord::new();
    next_row(&mut reader, &mut record, above)?;
    let mut columns = checked_columns(&record)?;
    let mut headers = vec![(above + 1, columns.clone())];
    while next_row(&mut reader, &mut record, above)? {
        let line = record.position().map_or(0, csv::Position::line) as usize + above;
        let place = format!("line {line}");
        let first = record.get(0).unwrap_or_default();
        let first = first.trim_start_matches('\u{feff}');
        // A recording's name can also start with `#`, so such a row may be a label.
        let is_comment = first.starts_with('#')
            && (columns[0] != "recording" || !looks_like_a_label(&columns, &record));
        if is_comment || record.iter().all(str::is_empty) || first.starts_with("sep=") {
            continue;
        } else if is_repeated_header(&record) {
            // Files were joined, and this one may have other columns.
            columns = checked_columns(&record).map_err(|error| error.within(&place))?;
            if text.len() <= MAX_KEPT_BYTES {
                headers.push((line, columns.clone()));
            }
            continue;
        }
        let mut extra_cells = record.iter().skip(columns.len());
        if extra_cells.any(|cell| !cell.is_empty()) {
            fail!(
                "{place} has more cells than the columns {}. Quote a cell that holds the separator",
                listed(&columns)
            );
        }
        for (column, cell) in columns.iter().zip(&record) {
            check_cell(column, cell, delimiter).map_err(|error| error.within(&place))?;
        }
        each(line, &cells_of(&columns, &record)).map_err(|error| error.within(&place))?;
    }
    Ok(Layout::Csv {
        delimiter: delimiter.into(),
        headers,
    })
}

fn is_header(line: &str) -> bool {
    let mut cells = line.split([',', ';', '\t']);
    !line.starts_with('#') && cells.any(|cell| column_name(cell) == "kind")
}

fn is_repeated_header(row: &csv::StringRecord) -> bool {
    let mut cells = row.iter().map(|cell| cell.trim_start_matches('\u{feff}'));
    cells.any(|cell| cell.eq_ignore_ascii_case("kind") || cell.eq_ignore_ascii_case("state"))
        && row
            .iter()
            .any(|cell| cell.len() < 20 && column_name(cell).starts_with("start_"))
}

fn check_cell(column: &str, cell: &str, delimiter: u8) -> Result<()> {
    let decimals = cell.split_once(',').map(|(_, rest)| rest.len());
    if delimiter != b';' && column.ends_with("_s") && decimals == Some(3) {
        fail!(
            "the comma in `{column}`, {cell}, may mark thousands or decimals. Write it like 1200 or 1.2"
        );
    } else if ["cause", "other_alarms"].contains(&column) || !FIELDS.contains(&column) {
        refuse_negative("column", column, cell)?;
    }
    Ok(())
}

/// Returns false at the end of the file.
fn next_row(
    reader: &mut csv::Reader<Take<&[u8]>>,
    row: &mut csv::StringRecord,
    above: usize,
) -> Result<bool> {
    let start = reader.position().clone();
    reader.get_mut().set_limit(2 * MAX_ROW as u64);
    let is_read = reader.read_record(row);
    if reader.position().byte() - start.byte() > MAX_ROW as u64 {
        fail!(
            "line {}: the row is over {} MiB, which is the limit. Is a quote not closed?",
            start.line() + above as u64,
            MAX_ROW >> 20
        );
    }
    is_read.map_err(|error| Error::new(error.to_string()))
}

fn looks_like_a_label(columns: &[String], record: &csv::StringRecord) -> bool {
    let cells = cells_of(columns, record);
    let has_kind = cells
        .get("kind")
        .is_some_and(|kind| ["STOP", "ERROR"].contains(&kind.to_uppercase().as_str()));
    let start = cells.get("start_s").or(cells.get("start_time_ns"));
    has_kind
        && record.len() <= columns.len()
        && start.is_some_and(|start| start.starts_with(|c: char| c.is_ascii_digit()))
}

fn cells_of(columns: &[String], record: &csv::StringRecord) -> RowCells {
    let mut cells = RowCells::new();
    for (column, cell) in columns.iter().zip(record) {
        let cell = cell.trim_start_matches('\'');
        if !cell.is_empty() && FIELDS.contains(&column.as_str()) {
            cells.insert(column.clone(), cell.into());
        }
    }
    cells
}

fn checked_columns(header: &csv::StringRecord) -> Result<Vec<String>> {
    let mut columns: Vec<String> = header.iter().map(column_name).collect();
    // Beside a `label`, another tool's `judgement` is just another column.
    if header.iter().any(|name| name.eq_ignore_ascii_case("label")) {
        for (column, name) in columns.iter_mut().zip(header) {
            if *column == "label" {
                *column = name.to_lowercase();
            }
        }
    }
    for field in FIELDS {
        let stamp = format!("{}_time_ns", field.trim_end_matches("_s"));
        match columns.iter().filter(|column| *column == field).count() {
            0 if FIELDS[1..4].contains(&field) && !columns.contains(&stamp) => {
                refuse_misspelt("column", &columns, &[field, stamp.as_str()])?;
                fail!(
                    "it has no column `{field}`. The first line must name kind, start_s and \
                     end_s, and may name recording and label"
                )
            }
            2.. if field != "cause" => fail!("it has the column `{field}` twice. Remove one"),
            _ => {}
        }
    }
    refuse_misspelt("column", &columns, &["recording", "label", "only_cause"])?;
    Ok(columns)
}
