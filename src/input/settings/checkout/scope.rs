//! Launch's variables, and substitutions such as `$(var NAME)`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::sources::{MAX_DEPTH, Sources, Told};

/// Longer than any path or condition. Without a limit, a few lines could fill the memory.
const MAX_VALUE: usize = 4096;

/// Where a value was first written.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Definition {
    pub name: String,
    pub file: PathBuf,
}

#[derive(Debug, Clone)]
pub(super) struct Variable {
    pub value: Told<String>,
    pub definition: Definition,
}

pub(super) struct Scope<'a> {
    sources: &'a Sources,
    variables: BTreeMap<String, Variable>,
    /// What each assignment replaced, so that a group can put it back.
    replaced: Vec<(String, Option<Variable>)>,
}

impl<'a> Scope<'a> {
    pub fn new(sources: &'a Sources) -> Scope<'a> {
        Scope {
            sources,
            variables: BTreeMap::new(),
            replaced: Vec::new(),
        }
    }

    pub fn get(&self, name: &str) -> Option<&Variable> {
        self.variables.get(name)
    }

    pub fn value(&self, name: &str) -> Option<Told<String>> {
        Some(self.get(name)?.value.clone())
    }

    /// The first `$(var NAME)` in the text that has no value at all.
    pub fn undefined_in<'t>(&self, text: &'t str) -> Option<&'t str> {
        let uses = text.split("$(var ").skip(1);
        uses.filter_map(|rest| Some(rest.split_once(')')?.0))
            .find(|name| !name.contains([' ', '$', '\'', '"']) && self.get(name).is_none())
    }

    pub fn set(&mut self, name: &str, variable: Variable) {
        let old = self.variables.insert(name.into(), variable);
        self.replaced.push((name.into(), old));
    }

    /// For a value that these files do not give.
    pub fn set_unknown(&mut self, name: &str, file: &Path, why: String) {
        let definition = Definition {
            name: name.into(),
            file: file.into(),
        };
        let value = Err(why);
        self.set(name, Variable { value, definition });
    }

    pub fn mark(&self) -> usize {
        self.replaced.len()
    }

    pub fn restore(&mut self, mark: usize) {
        for (name, old) in self.replaced.drain(mark..).rev() {
            match old {
                Some(old) => self.variables.insert(name, old),
                None => self.variables.remove(&name),
            };
        }
    }

    /// For assignments that may or may not have happened.
    pub fn doubt_since(&mut self, mark: usize, why: &str) {
        for (name, _) in self.replaced.iter().skip(mark) {
            if let Some(variable) = self.variables.get_mut(name) {
                variable.value = Err(why.into());
            }
        }
    }

    /// A value that is only passed on keeps its definition.
    pub fn evaluate(&self, name: &str, text: &str, file: &Path) -> Variable {
        let passed = text
            .strip_prefix("$(var ")
            .and_then(|rest| self.get(rest.strip_suffix(')')?));
        passed.cloned().unwrap_or_else(|| Variable {
            value: self.expand(text, file),
            definition: Definition {
                name: name.into(),
                file: file.into(),
            },
        })
    }

    pub fn expand(&self, mut text: &str, file: &Path) -> Told<String> {
        self.expand_until(&mut text, &[], file, 0)
    }

    fn expand_until(
        &self,
        rest: &mut &str,
        ends: &[char],
        file: &Path,
        depth: usize,
    ) -> Told<String> {
        let mut value = String::new();
        while !rest.is_empty() && !rest.starts_with(ends) {
            if value.len() > MAX_VALUE || depth > MAX_DEPTH {
                let name = self.sources.name(file);
                return Err(format!("{name} has a value that is too long or too deep"));
            } else if let Some(inner) = rest.strip_prefix("$(") {
                *rest = inner;
                let words = self.words(rest, file, depth + 1)?;
                value += &self.substitute(&words, file)?;
            } else {
                let mut letters = rest.strip_prefix('\\').unwrap_or(rest).chars();
                value.extend(letters.next());
                *rest = letters.as_str();
            }
        }
        Ok(value)
    }

    /// A substitution's name and arguments, up to its closing bracket.
    fn words(&self, rest: &mut &str, file: &Path, depth: usize) -> Told<Vec<String>> {
        let mut words = Vec::new();
        loop {
            *rest = rest.trim_start();
            let mut letters = rest.chars();
            match letters.next() {
                Some(')') => {
                    *rest = letters.as_str();
                    return Ok(words);
                }
                Some(quote @ ('"' | '\'')) => {
                    *rest = letters.as_str();
                    words.push(self.expand_until(rest, &[quote], file, depth)?);
                    *rest = rest.strip_prefix(quote).unwrap_or(rest);
                }
                Some(_) => words.push(self.expand_until(rest, &[' ', ')'], file, depth)?),
                None => return Err(format!("{} has an open `$(`", self.sources.name(file))),
            }
        }
    }

    fn substitute(&self, words: &[String], file: &Path) -> Told<String> {
        let words: Vec<&str> = words.iter().map(String::as_str).collect();
        let truth = match words[..] {
            ["var", name] => {
                let value = self.value(name);
                return value.unwrap_or_else(|| Err(format!("`{name}` has no value")));
            }
            ["var", name, default] => return self.value(name).unwrap_or(Ok(default.into())),
            ["find-pkg-share", package] => return self.sources.share(package),
            ["dirname"] => return Ok(file.with_file_name("").to_string_lossy().into()),
            ["eval", expression] => any_of(expression),
            ["not", value] => switch(value).map(|is_on| !is_on),
            ["and", one, other] => switch(one).zip(switch(other)).map(|(a, b)| a && b),
            ["or", one, other] => switch(one).zip(switch(other)).map(|(a, b)| a || b),
            _ => None,
        };
        match (truth, words.first()) {
            // Python writes a boolean with a capital.
            (Some(is_true), Some(&"eval")) => Ok(if is_true { "True" } else { "False" }.into()),
            (Some(is_true), _) => Ok(is_true.to_string()),
            (None, _) => Err(format!(
                "`$({})` in {} cannot be evaluated here",
                words.join(" "),
                self.sources.name(file)
            )),
        }
    }
}

/// A condition as launch reads it.
pub(super) fn switch(text: &str) -> Option<bool> {
    match text.to_lowercase().as_str() {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// Of Python, only comparisons of strings are followed, joined by `and` and `or`.
fn any_of(expression: &str) -> Option<bool> {
    let mut parts = expression.split(" or ");
    parts.try_fold(false, |any, part| Some(all_of(part)? || any))
}

fn all_of(expression: &str) -> Option<bool> {
    let mut parts = expression.split(" and ");
    parts.try_fold(true, |all, part| Some(comparison(part)? && all))
}

fn comparison(expression: &str) -> Option<bool> {
    let (left, right) = expression
        .split_once("==")
        .or_else(|| expression.split_once("!="))?;
    Some((string(left)? == string(right)?) == expression.contains("=="))
}

fn string(text: &str) -> Option<&str> {
    let quotes = ['"', '\''];
    let inner = text.trim().strip_prefix(quotes)?.strip_suffix(quotes)?;
    (!inner.contains(quotes)).then_some(inner)
}
