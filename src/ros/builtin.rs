//! The layouts that are used when a recording embeds none, and that written files embed.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::sync::LazyLock;

use super::msg;
use super::schema::{Arity, Element, Field, Schema, short_name};
use crate::recording::Topic;

const CURRENT_PERCEPTION: &str = "autoware_perception_msgs";

/// `(name, type)` of each field, by `package/Type`.
static LAYOUTS: LazyLock<BTreeMap<String, Vec<(&str, &str)>>> = LazyLock::new(|| {
    let (mut layouts, mut package) = (BTreeMap::new(), "");
    for line in include_str!("layouts.txt").lines().filter(|line| !line.starts_with('#')) {
        match line.split_once(' ') {
            Some((name, fields)) => {
                let fields = fields.split(' ').filter_map(|field| field.split_once(':')).collect();
                layouts.insert(format!("{package}/{name}"), fields);
            }
            None => package = line.trim_matches(['[', ']']),
        }
    }
    layouts
});

static CURRENT: LazyLock<Schema> = LazyLock::new(|| {
    let fields =
        |fields: &[(&str, &str)]| fields.iter().flat_map(|(name, text)| msg::field(name, text)).collect();
    Schema(LAYOUTS.iter().map(|(name, layout)| (name.clone(), fields(layout))).collect())
});

/// The name under which a type is built in, and each layout that it has had, the newest first.
pub(super) fn layouts(type_name: &str) -> (String, Vec<Schema>) {
    let name = short_name(type_name);
    let changed = |owner: &str, change: fn(&mut Vec<Field>), mut schema: Schema| {
        schema.0.get_mut(owner).into_iter().for_each(change);
        schema
    };
    let mut layouts = vec![CURRENT.clone()];
    if let Some(own) = name.strip_prefix("autoware_auto_perception_msgs/") {
        let availability_after_pose = |fields: &mut Vec<Field>| fields[1..4].rotate_right(1);
        let owner = "autoware_perception_msgs/TrackedObjectKinematics";
        return (
            format!("{CURRENT_PERCEPTION}/{own}"),
            vec![changed(owner, availability_after_pose, CURRENT.clone())],
        );
    } else if name == "autoware_perception_msgs/PredictedObjects" {
        let fixed = |fields: &mut Vec<Field>| {
            fields
                .iter_mut()
                .filter(|field| field.arity == Arity::Sequence)
                .for_each(|field| field.arity = Arity::Array(100));
        };
        let paths = changed("autoware_perception_msgs/PredictedObjectKinematics", fixed, CURRENT.clone());
        layouts.push(changed("autoware_perception_msgs/PredictedPath", fixed, paths));
    } else if name == "tier4_planning_msgs/VelocityLimit" {
        let one_more = |fields: &mut Vec<Field>| fields.insert(0, fields[0].clone());
        layouts.push(changed("tier4_planning_msgs/VelocityLimitConstraints", one_more, CURRENT.clone()));
    }
    layouts.retain(|schema| schema.0.contains_key(&name));
    (name, layouts)
}

/// A topic of a built-in type, with its definition.
pub(crate) fn topic(name: &str, type_name: &str) -> Topic {
    Topic {
        name: name.into(),
        type_name: type_name.into(),
        schema: definition(type_name).into(),
        ..Topic::default()
    }
}

/// A built-in type's complete `ros2msg` definition.
pub(super) fn definition(type_name: &str) -> String {
    let (mut text, mut needed, mut written) = (String::new(), vec![short_name(type_name)], 0);
    while let Some(owner) = needed.get(written).cloned() {
        if written > 0 {
            let _ = writeln!(text, "{}\nMSG: {owner}", "=".repeat(80));
        }
        for (name, type_text) in LAYOUTS.get(&owner).into_iter().flatten() {
            let (mut base, arity) = type_text.split_at(type_text.find('[').unwrap_or(type_text.len()));
            if let (Element::Struct(_), Ok((full, _))) = (Element::named(base), CURRENT.resolve(base, &owner))
            {
                base = full;
                needed.extend((!needed.iter().any(|known| known == full)).then(|| full.into()));
            }
            let _ = writeln!(text, "{base}{arity} {name}");
        }
        written += 1;
    }
    text
}
