//! The Parquet form of a table.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::SerializedFileWriter;
use parquet::record::Field;
use parquet::schema::types::Type as Schema;

use super::{Cell, Rows, Type};
use crate::support::error::{FileContext, Result};

/// Rows are held in memory until there are this many.
const ROW_GROUP: usize = 8192;

pub(crate) struct ParquetWriter {
    writer: SerializedFileWriter<File>,
    path: PathBuf,
    columns: Vec<Column>,
    rows: usize,
}

struct Column {
    /// 1 for a value and 0 for an empty cell.
    levels: Vec<i16>,
    values: ColumnValues,
}

enum ColumnValues {
    Int(Vec<i64>),
    Float(Vec<f64>),
    Bool(Vec<bool>),
    /// Most cells repeat the one above, so each text comes with a count.
    Text(Vec<(ByteArray, usize)>),
}

impl ParquetWriter {
    pub fn create(path: &Path, columns: &[(&str, Type)]) -> Result<ParquetWriter> {
        let mut fields = Vec::new();
        let mut buffers = Vec::new();
        for &(name, kind) in columns {
            let (physical, values) = match kind {
                Type::Int => (Physical::INT64, ColumnValues::Int(Vec::new())),
                Type::Float => (Physical::DOUBLE, ColumnValues::Float(Vec::new())),
                Type::Bool => (Physical::BOOLEAN, ColumnValues::Bool(Vec::new())),
                Type::Text => (Physical::BYTE_ARRAY, ColumnValues::Text(Vec::new())),
            };
            let field = Schema::primitive_type_builder(name, physical)
                .with_repetition(Repetition::OPTIONAL)
                .with_logical_type((kind == Type::Text).then_some(LogicalType::String));
            fields.push(Arc::new(field.build().writing(path)?));
            buffers.push(Column {
                levels: Vec::new(),
                values,
            });
        }
        let schema = Schema::group_type_builder("schema")
            .with_fields(fields)
            .build()
            .writing(path)?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_created_by("checker".into());
        let writer = SerializedFileWriter::new(
            File::create(path).writing(path)?,
            schema.into(),
            properties.build().into(),
        );
        Ok(ParquetWriter {
            writer: writer.writing(path)?,
            path: path.into(),
            columns: buffers,
            rows: 0,
        })
    }

    pub fn write(&mut self, row: &[Cell]) -> Result<()> {
        for (column, cell) in self.columns.iter_mut().zip(row) {
            column.levels.push(i16::from(*cell != Cell::Empty));
            match (&mut column.values, cell) {
                (_, Cell::Empty) => {}
                (ColumnValues::Int(values), Cell::Int(number)) => values.push(*number),
                (ColumnValues::Float(values), Cell::Float(number)) => values.push(*number),
                (ColumnValues::Float(values), Cell::Int(number)) => values.push(*number as f64),
                (ColumnValues::Bool(values), Cell::Bool(flag)) => values.push(*flag),
                (ColumnValues::Text(runs), Cell::Text(text)) => match runs.last_mut() {
                    Some((last, count)) if last.data() == text.as_bytes() => *count += 1,
                    _ => runs.push((text.as_ref().into(), 1)),
                },
                _ => unreachable!("{cell:?} is not of its column's type"),
            }
        }
        self.rows += 1;
        if self.rows == ROW_GROUP {
            self.flush().writing(&self.path)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if self.rows > 0 {
            self.flush().writing(&self.path)?;
        }
        self.writer.close().writing(&self.path)?;
        declare_type_order(&self.path, self.columns.len()).writing(&self.path)
    }

    fn flush(&mut self) -> Result<(), ParquetError> {
        use std::mem::take;
        let mut group = self.writer.next_row_group()?;
        for column in &mut self.columns {
            let Some(mut writer) = group.next_column()? else {
                break;
            };
            let levels = take(&mut column.levels);
            let levels = Some(levels.as_slice());
            match &mut column.values {
                ColumnValues::Int(values) => {
                    writer
                        .typed::<Int64Type>()
                        .write_batch(&take(values), levels, None)
                }
                ColumnValues::Float(values) => {
                    writer
                        .typed::<DoubleType>()
                        .write_batch(&take(values), levels, None)
                }
                ColumnValues::Bool(values) => {
                    writer
                        .typed::<BoolType>()
                        .write_batch(&take(values), levels, None)
                }
                ColumnValues::Text(runs) => {
                    let values: Vec<_> = runs
                        .drain(..)
                        .flat_map(|(text, count)| std::iter::repeat_n(text, count))
                        .collect();
                    writer
                        .typed::<ByteArrayType>()
                        .write_batch(&values, levels, None)
                }
            }?;
            writer.close()?;
        }
        self.rows = 0;
        group.close().map(drop)
    }
}

/// The `parquet` crate declares IEEE 754's total order for doubles, and Polars up to 1.42 refuses a
/// file that does. Our numbers are finite, so the older order of their type is the same. The crate
/// has no switch for it.
fn declare_type_order(path: &Path, columns: usize) -> std::io::Result<()> {
    // The footer ends with the orders, three bytes each, then its own end mark, its length and the
    // magic.
    const TAIL: usize = 1 + 4 + 4;
    const TYPE_ORDER: u8 = 0x1c;
    const TOTAL_ORDER: u8 = 0x2c;
    let mut file = File::options().read(true).write(true).open(path)?;
    let start = file.seek(SeekFrom::End(-((3 * columns + TAIL) as i64)))?;
    let mut orders = vec![[0; 3]; columns];
    file.read_exact(orders.as_flattened_mut())?;
    if !orders
        .iter()
        .all(|order| matches!(order, [TYPE_ORDER | TOTAL_ORDER, 0, 0]))
    {
        return Err(std::io::Error::other(
            "its footer does not end with the columns' orders",
        ));
    }
    file.seek(SeekFrom::Start(start))?;
    file.write_all(&[TYPE_ORDER, 0, 0].repeat(columns))
}

pub(super) fn read(path: &Path) -> Result<Rows> {
    let path = path.to_owned();
    let file = File::open(&path).reading(&path)?;
    let reader = guarded(|| SerializedFileReader::new(file)).reading(&path)?;
    let fields = reader.metadata().file_metadata().schema().get_fields();
    let columns = fields.iter().map(|field| field.name().to_owned()).collect();
    let mut records = reader.into_iter();
    let rows = std::iter::from_fn(move || {
        let record = guarded(|| records.next().transpose())
            .reading(&path)
            .transpose()?;
        Some(record.map(|record| {
            record
                .get_column_iter()
                .map(|(_, field)| text(field))
                .collect()
        }))
    });
    Ok(Rows {
        columns,
        rows: Box::new(rows),
    })
}

/// The `parquet` crate panics on some damaged files.
fn guarded<T>(read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T, ParquetError> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(ParquetError::General("the file is damaged".into())))
}

fn text(field: &Field) -> String {
    match field {
        Field::Null => String::new(),
        Field::Double(number) => Cell::Float(*number).text(),
        Field::Str(text) => Cell::from(text.as_str()).text(),
        other => other.to_string(),
    }
}
