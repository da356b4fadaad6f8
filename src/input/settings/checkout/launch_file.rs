//! Reads a launch file, in XML or in YAML.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::Value as Yaml;

use super::sources::{MAX_DEPTH, Sources, Told, items};
use crate::support::yaml::scalar_text;

#[derive(Debug, Default)]
pub(super) struct Element {
    pub tag: String,
    attributes: BTreeMap<String, String>,
    pub children: Vec<Element>,
    /// It has a YAML boolean where launch wants text.
    pub has_unquoted_switch: bool,
}

impl Element {
    pub fn read(sources: &Sources, path: &Path) -> Told<Element> {
        if path.extension().is_some_and(|end| end != "xml") {
            let document = sources.typed_yaml(path)?;
            return Ok(Element::from_yaml("launch", &document["launch"]));
        }
        let (name, text) = (sources.name(path), sources.text(path)?);
        let document = roxmltree::Document::parse(&text)
            .map_err(|error| format!("{name} is not valid XML: {error}"))?;
        Element::from_xml(document.root_element(), 0)
            .ok_or_else(|| format!("{name} is nested too deep"))
    }

    pub fn get(&self, attribute: &str) -> Option<&str> {
        self.attributes.get(attribute).map(String::as_str)
    }

    /// Of each child with this tag, these two attributes.
    pub fn pairs(&self, tag: &str, key: &str, value: &str) -> Vec<(&str, &str)> {
        let children = self.children.iter().filter(|child| child.tag == tag);
        children
            .filter_map(|child| child.get(key).zip(child.get(value)))
            .collect()
    }

    fn from_xml(node: roxmltree::Node, depth: usize) -> Option<Element> {
        if depth > MAX_DEPTH {
            return None;
        }
        let children = node.children().filter(|child| child.is_element());
        Some(Element {
            tag: node.tag_name().name().into(),
            attributes: node
                .attributes()
                .map(|attribute| (attribute.name().into(), attribute.value().into()))
                .collect(),
            children: children
                .map(|child| Element::from_xml(child, depth + 1))
                .collect::<Option<_>>()?,
            has_unquoted_switch: false,
        })
    }

    /// The body is a list of children, or else it holds attributes and lists of children.
    fn from_yaml(tag: &str, body: &Yaml) -> Element {
        let mut element = Element {
            tag: tag.into(),
            has_unquoted_switch: tag == "arg" && body["default"].is_boolean(),
            ..Element::default()
        };
        for entry in items(body).chain(items(&body["children"])) {
            for (tag, body) in entry.as_object().into_iter().flatten() {
                element.children.push(Element::from_yaml(tag, body));
            }
        }
        for (key, value) in body.as_object().into_iter().flatten() {
            if !value.is_array() {
                element.attributes.insert(key.clone(), scalar_text(value));
            } else if key != "children" {
                let children = items(value).map(|child| Element::from_yaml(key, child));
                element.children.extend(children);
            }
        }
        element
    }
}
