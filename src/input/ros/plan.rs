//! Runs a compiled layout over CDR bytes.

use std::cell::RefCell;

use super::schema::Primitive;
use crate::nodes::geometry::Vec2;

/// One step over the bytes. Each takes at least one byte, so no count can outlast the data.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Op {
    /// Bytes of a fixed layout, and the wanted numbers among them.
    Fixed {
        align: usize,
        size: usize,
        numbers: Vec<NumberAt>,
    },
    /// A sequence of elements of a fixed size.
    SkipSequence { align: usize, size: usize },
    /// A string without its terminator, which is dropped if it has no slot.
    Text { slot: Option<usize> },
    /// Bytes of a fixed or a leading count.
    Bytes { count: Option<usize>, slot: usize },
    /// Runs `body` a fixed or a leading count of times, and reports each round if the list has a
    /// number.
    Repeat {
        count: Option<usize>,
        body: Vec<Op>,
        list: Option<usize>,
    },
    /// Runs `body` for each corner, whose x it puts in this slot and whose y in the next.
    Outline {
        count: Option<usize>,
        body: Vec<Op>,
        slot: usize,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct NumberAt {
    pub offset: usize,
    pub primitive: Primitive,
    pub slot: usize,
}

impl Op {
    pub fn skip(align: usize, size: usize) -> Op {
        Op::Fixed {
            align,
            size,
            numbers: Vec::new(),
        }
    }
}

/// The newest value of each wanted field. There is room for the kind of message that wants the
/// most.
#[derive(Debug, Default)]
pub(super) struct Values<'a> {
    pub numbers: [f64; 20],
    pub bytes: [&'a [u8]; 5],
    /// The length that the list claims whose element was just reported.
    pub list_length: usize,
    /// It is in a cell, so that a reader can take it without a copy.
    pub outline: RefCell<Vec<Vec2>>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct DecodePlan(pub Vec<Op>);

pub(crate) type DecodeFault = &'static str;
pub(crate) const XCDR2: DecodeFault = "it is encoded as XCDR2, and only plain CDR can be read";

impl DecodePlan {
    /// Calls `each` with a list's number after each of its elements. Returns the values and the
    /// unread bytes.
    pub fn run<'a>(
        &self,
        message: &'a [u8],
        each: &mut impl FnMut(usize, &Values<'a>),
    ) -> Result<(Values<'a>, &'a [u8]), DecodeFault> {
        let (big_endian, data) = match message {
            [0, order @ (0 | 1), _, _, data @ ..] => (*order == 0, data),
            [0, 0x06..=0x0b | 0x10..=0x15, ..] => return Err(XCDR2),
            _ => return Err("it does not start as plain CDR does"),
        };
        let mut reader = CdrReader {
            data,
            at: 0,
            big_endian,
            values: Values::default(),
        };
        reader
            .run(&self.0, each)
            .ok_or("it is shorter than its definition")?;
        Ok((reader.values, &data[reader.at..]))
    }
}

/// The number of this type that the bytes start with. It returns `None` if they are too few.
macro_rules! read {
    ($number:ty, $bytes:expr, $big_endian:expr) => {{
        let bytes = *$bytes.first_chunk::<{ size_of::<$number>() }>()?;
        if $big_endian {
            <$number>::from_be_bytes(bytes)
        } else {
            <$number>::from_le_bytes(bytes)
        }
    }};
}

struct CdrReader<'a> {
    data: &'a [u8],
    at: usize,
    big_endian: bool,
    values: Values<'a>,
}

impl<'a> CdrReader<'a> {
    fn run(&mut self, ops: &[Op], each: &mut impl FnMut(usize, &Values<'a>)) -> Option<()> {
        for op in ops {
            match *op {
                Op::Fixed {
                    align,
                    size,
                    ref numbers,
                } => {
                    let bytes = self.take(align, size)?;
                    for at in numbers {
                        self.values.numbers[at.slot] =
                            self.number(at.primitive, bytes.get(at.offset..)?)?;
                    }
                }
                Op::SkipSequence { align, size } => {
                    // An empty sequence has no padding.
                    if let count @ 1.. = self.count(None)? {
                        self.take(align, size.checked_mul(count)?)?;
                    }
                }
                Op::Text { slot } => {
                    let length = self.count(None)?;
                    let text = self.take(1, length)?;
                    if let Some(slot) = slot {
                        self.values.bytes[slot] = text.strip_suffix(&[0]).unwrap_or(text);
                    }
                }
                Op::Bytes { count, slot } => {
                    let length = self.count(count)?;
                    self.values.bytes[slot] = self.take(1, length)?;
                }
                Op::Repeat {
                    count,
                    ref body,
                    list,
                } => {
                    let length = self.count(count)?;
                    for _ in 0..length {
                        self.run(body, each)?;
                        if let Some(list) = list {
                            self.values.list_length = length;
                            each(list, &self.values);
                        }
                    }
                }
                Op::Outline {
                    count,
                    ref body,
                    slot,
                } => {
                    let count = self.count(count)?;
                    let outline = self.outline(count, body, slot, each)?;
                    *self.values.outline.get_mut() = outline;
                }
            }
        }
        Some(())
    }

    fn outline(
        &mut self,
        count: usize,
        body: &[Op],
        slot: usize,
        each: &mut impl FnMut(usize, &Values<'a>),
    ) -> Option<Vec<Vec2>> {
        if count > 0 && !self.big_endian && is_point32(body, slot) {
            let bytes = self.take(4, count.checked_mul(12)?)?;
            let (corners, _) = bytes.as_chunks::<4>().0.as_chunks::<3>();
            let corners = corners.iter().map(|&[x, y, _]| {
                Vec2::new(f32::from_le_bytes(x).into(), f32::from_le_bytes(y).into())
            });
            return Some(corners.collect());
        }
        let mut outline = Vec::new();
        for _ in 0..count {
            self.run(body, each)?;
            let numbers = &self.values.numbers;
            outline.push(Vec2::new(numbers[slot], numbers[slot + 1]));
        }
        Some(outline)
    }

    #[inline]
    fn take(&mut self, align: usize, size: usize) -> Option<&'a [u8]> {
        let start = (self.at + align - 1) & !(align - 1);
        let bytes = self.data.get(start..)?.get(..size)?;
        self.at = start + size;
        Some(bytes)
    }

    #[inline]
    fn count(&mut self, fixed: Option<usize>) -> Option<usize> {
        fixed.or_else(|| {
            let bytes = self.take(4, 4)?;
            Some(read!(u32, bytes, self.big_endian) as usize)
        })
    }

    #[inline]
    fn number(&self, primitive: Primitive, bytes: &[u8]) -> Option<f64> {
        // Nearly every wanted number is of this kind, and a test is cheaper than the jump below.
        if primitive == Primitive::F64 && !self.big_endian {
            return Some(f64::from_le_bytes(*bytes.first_chunk()?));
        }
        Some(match primitive {
            Primitive::I8 => read!(i8, bytes, self.big_endian).into(),
            Primitive::U8 => read!(u8, bytes, self.big_endian).into(),
            Primitive::I16 => read!(i16, bytes, self.big_endian).into(),
            Primitive::U16 => read!(u16, bytes, self.big_endian).into(),
            Primitive::I32 => read!(i32, bytes, self.big_endian).into(),
            Primitive::U32 => read!(u32, bytes, self.big_endian).into(),
            Primitive::I64 => read!(i64, bytes, self.big_endian) as f64,
            Primitive::U64 => read!(u64, bytes, self.big_endian) as f64,
            Primitive::F32 => read!(f32, bytes, self.big_endian).into(),
            Primitive::F64 => read!(f64, bytes, self.big_endian),
        })
    }
}

/// Whether corners are laid out as `geometry_msgs/Point32`, and so can be read all at once.
fn is_point32(body: &[Op], slot: usize) -> bool {
    let usual = [0, 1].map(|axis| NumberAt {
        offset: 4 * axis,
        primitive: Primitive::F32,
        slot: slot + axis,
    });
    matches!(body, [Op::Fixed { align: 4, size: 12, numbers }] if *numbers == usual)
}
