//! Parses an embedded definition, in whichever language it names.

use super::schema::Schema;
use super::{idl, msg};
use crate::support::error::{Result, fail};

/// Autoware's largest definition is about a hundredth of this.
const MAX_DEFINITION: usize = 1 << 20;

pub(super) fn parse(type_name: &str, encoding: &str, definition: &[u8]) -> Result<Schema> {
    if definition.len() > MAX_DEFINITION {
        fail!("it is over the limit of 1 MiB");
    }
    let text = String::from_utf8_lossy(definition);
    match encoding {
        "ros2msg" => msg::parse(type_name, &text),
        "ros2idl" | "omgidl" => idl::parse(&text),
        other => fail!("its encoding, `{other}`, is neither ros2msg nor ros2idl"),
    }
}
