//! `/parameter_events`: what the two nodes declared, and what was set on them.

use super::encoded::Reader;
use super::messages::{Decoded, ParameterEvent};
use super::wanted::FieldList;

pub(super) fn reader(wanted: &mut FieldList) -> Reader {
    let node = wanted.bytes("node");
    let lists = ["new_parameters", "changed_parameters"].map(|list| {
        let numbers = wanted.numbers(
            &format!("{list}.value"),
            ["type", "bool_value", "integer_value", "double_value"],
        );
        let name = wanted.bytes(&format!("{list}.name"));
        let text = wanted.bytes(&format!("{list}.value.string_value"));
        (wanted.list(list), name, numbers, text)
    });
    Box::new(move |message| {
        let mut events = Vec::new();
        message.walk(|list, values| {
            let is_declaration = list == lists[0].0;
            let (_, name, [kind, flag, integer, double], text) =
                lists[usize::from(!is_declaration)];
            let value = match kind.of(values) as u8 {
                1 => (flag.of(values) != 0.0).to_string(),
                2 => integer.of(values).to_string(),
                3 => format!("{:?}", double.of(values)),
                4 => text.text(values),
                _ => "a list".into(),
            };
            let event = ParameterEvent {
                node: node.text(values),
                name: name.text(values),
                value,
                is_declaration,
            };
            let is_plumbing =
                event.name == "use_sim_time" || event.name.starts_with("qos_overrides");
            if event.checker().is_some() && !is_plumbing {
                events.push(event);
            }
        })?;
        Ok(Decoded::Parameters(events))
    })
}
