//! CDR and schemas: bytes to and from ROS 2 messages.
//!
//! A topic's definition becomes a [`schema::Schema`], which is compiled once into a
//! [`plan::DecodePlan`] that picks the wanted fields by name and steps over the rest. A [`Decoder`]
//! turns those into a [`Decoded`] message.

mod builtin;
mod cloud;
mod compile;
mod decode;
mod definition;
mod encode;
mod encoded;
mod holds;
mod idl;
mod images;
mod kinds;
mod marker;
mod messages;
mod msg;
mod parameters;
mod plan;
mod readers;
mod schema;
mod strip;
#[cfg(test)]
mod tests;
mod wanted;

pub(crate) use builtin::{is_built_in, topic as built_in_topic};
pub(crate) use decode::Decoder;
pub(crate) use encode::Cdr;
pub(crate) use images::{ImageDecoder, ImageMessage, RawLayout};
pub(crate) use kinds::Kind;
pub(crate) use marker::{Marker, MarkerShape};
pub(crate) use messages::{
    CLEAR_TOPIC, Decoded, Holds, LIMIT_TOPIC, Manoeuvre, OPERATORS_TOPIC, ParameterEvent,
    PlannedStop, SENDER, STOP_REASON, Transform,
};
pub(crate) use plan::{DecodeFault, XCDR2};
pub(crate) use strip::{Stripper, bare_cloud};

/// Exercises the schema parsers: the first byte picks the language.
#[cfg(any(test, feature = "fuzzing"))]
pub fn fuzz_schema(input: &[u8]) {
    let Some((&first, text)) = input.split_first() else {
        return;
    };
    let encoding = if first % 2 == 0 { "ros2msg" } else { "ros2idl" };
    let type_name = kinds::KNOWN_TYPES[usize::from(first / 2) % kinds::KNOWN_TYPES.len()];
    if let Ok((decoder, _)) = Decoder::new(type_name, encoding, text) {
        let _ = decoder.decode(&[&[0, 1, 0, 0, 1, 0, 0, 0], input].concat());
    }
}

/// Exercises the CDR reader and the cloud kernel: the first byte picks the type.
#[cfg(any(test, feature = "fuzzing"))]
pub fn fuzz_cdr(input: &[u8]) {
    use std::sync::LazyLock;
    static DECODERS: LazyLock<Vec<Decoder>> = LazyLock::new(|| {
        kinds::KNOWN_TYPES
            .iter()
            .filter_map(|name| Some(Decoder::new(name, "", b"").ok()?.0))
            .collect()
    });
    let Some((&first, data)) = input.split_first() else {
        return;
    };
    if let Ok(Decoded::Cloud(_, points)) =
        DECODERS[usize::from(first) % DECODERS.len()].decode(data)
    {
        let mut body = crate::nodes::geometry::RectFamily::default();
        body.add(crate::Params::default().vehicle.footprint());
        body.nearest_points(&crate::nodes::geometry::Placed::new(&points, None));
    }
}
