//! Decodes `sensor_msgs`' two image messages, whose layouts are the same in every release of ROS 2.

use super::builtin;
use super::compile::compile;
use super::plan::DecodePlan;
use super::wanted::{Bytes, FieldList, HeaderFields, Number};
use crate::nodes::Header;

pub(crate) struct ImageMessage<'a> {
    pub header: Header,
    /// An `Image`'s `encoding`, or a `CompressedImage`'s `format`.
    pub format: String,
    /// `None` for a `CompressedImage`.
    pub raw: Option<RawLayout>,
    pub data: &'a [u8],
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct RawLayout {
    pub width: usize,
    pub height: usize,
    /// The bytes from one row to the next, with any padding.
    pub step: usize,
    pub is_big_endian: bool,
}

pub(crate) struct ImageDecoder {
    plan: DecodePlan,
    header: HeaderFields,
    format: Bytes,
    raw: Option<[Number; 4]>,
    data: Bytes,
}

impl ImageDecoder {
    /// `None` for any other type.
    pub fn new(type_name: &str) -> Option<ImageDecoder> {
        let name = builtin::name_of(type_name);
        let is_raw = match name.as_str() {
            "sensor_msgs/Image" => true,
            "sensor_msgs/CompressedImage" => false,
            _ => return None,
        };
        let mut wanted = FieldList::default();
        let header = wanted.header("header");
        let format = wanted.bytes(if is_raw { "encoding" } else { "format" });
        let raw = is_raw
            .then(|| ["width", "height", "step", "is_bigendian"].map(|path| wanted.number(path)));
        let data = wanted.bytes("data");
        let schema = builtin::layouts(type_name).first()?.schema();
        Some(ImageDecoder {
            plan: compile(&schema, &name, &wanted.0).ok()?,
            header,
            format,
            raw,
            data,
        })
    }

    pub fn is_raw(&self) -> bool {
        self.raw.is_some()
    }

    pub fn decode<'a>(&self, message: &'a [u8]) -> Option<ImageMessage<'a>> {
        let (values, _) = self.plan.run(message, &mut |_, _| {}).ok()?;
        let raw = self.raw.map(|[width, height, step, order]| RawLayout {
            width: width.of(&values) as usize,
            height: height.of(&values) as usize,
            step: step.of(&values) as usize,
            is_big_endian: order.of(&values) != 0.0,
        });
        Some(ImageMessage {
            header: self.header.of(&values),
            format: self.format.text(&values),
            raw,
            data: self.data.of(&values),
        })
    }
}
