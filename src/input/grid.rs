//! The axes of a sweep, and the numbering of their combinations.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::Value as Yaml;

use crate::nodes::params::{ParamKey, Params, Value};
use crate::support::error::{Result, fail};
use crate::support::notice::{NoticeKind, Notices};
use crate::support::text::listed;
use crate::support::text_file::read_text;
use crate::support::yaml::{flatten, parse_yaml, require_version, value_text};

const FORMAT_VERSION: u32 = 1;
pub(crate) const MAX_COMBINATIONS: usize = 250_000;
/// Ranges are counted in billionths, so that 0.1 + 0.2 is 0.3.
const SCALE: f64 = 1e9;

#[derive(Debug, Clone)]
pub(crate) struct Axis {
    pub key: &'static ParamKey,
    /// Numbers are in rising order.
    pub values: Vec<Value>,
    /// How far apart, in the numbering, two combinations are that differ by one step on this axis.
    pub(crate) stride: usize,
}

impl Axis {
    pub(crate) fn position(&self, combination: usize) -> usize {
        combination / self.stride % self.values.len()
    }

    pub fn value(&self, combination: usize) -> Value {
        self.values[self.position(combination)]
    }

    /// The combination that differs from this one only in being at `position` on this axis.
    pub(crate) fn moved(&self, combination: usize, position: usize) -> usize {
        combination - self.position(combination) * self.stride + position * self.stride
    }
}

/// One set of parameters of a sweep.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Set {
    /// By its number in the grid.
    Combination(usize),
    /// The current parameters, if they are not one of the combinations.
    OffGrid,
}

impl Set {
    pub fn combination(self) -> Option<usize> {
        match self {
            Set::Combination(combination) => Some(combination),
            Set::OffGrid => None,
        }
    }
}

/// The last axis changes fastest.
#[derive(Debug, Clone)]
pub(crate) struct Grid {
    pub axes: Vec<Axis>,
}

impl Grid {
    /// From each key with its values, as `a,b,c` or `start:stop:step` or a mix of them.
    /// Without any key, its one combination has the current values.
    pub fn new(written: &[(String, String)]) -> Result<Grid> {
        let mut axes: Vec<Axis> = Vec::new();
        for (name, text) in written {
            let key = ParamKey::find(name)?;
            if axes.iter().any(|axis| axis.key.name == key.name) {
                fail!(
                    "`{}` is an axis twice. Give all its values at once, with commas",
                    key.name
                );
            }
            refuse_decimal_commas(text).map_err(|error| error.within(&key.name))?;
            axes.push(Axis {
                key,
                values: values(key, text)?,
                stride: 1,
            });
        }
        let size: f64 = axes.iter().map(|axis| axis.values.len() as f64).product();
        if size > MAX_COMBINATIONS as f64 {
            fail!(
                "the grid has {size} combinations, over the limit of {MAX_COMBINATIONS}. Use \
                 larger steps, or sweep the two checkers apart"
            );
        }
        for index in (1..axes.len()).rev() {
            axes[index - 1].stride = axes[index].stride * axes[index].values.len();
        }
        Ok(Grid { axes })
    }

    /// Each key with its values, as [`new`](Self::new) takes them.
    pub fn written(&self) -> Vec<(String, String)> {
        self.axes
            .iter()
            .map(|axis| (axis.key.name.clone(), listed(&axis.values)))
            .collect()
    }

    /// As [`read_file`](Self::read_file) takes it.
    pub fn file_text(&self) -> String {
        let axes = self.written().into_iter();
        axes.map(|(key, values)| format!("{key}: [{values}]\n"))
            .collect()
    }

    /// Warns of a range that gives one value, as it does when its stop and its step are swapped.
    pub fn warn_of_ranges(written: &[(String, String)], notices: &mut Notices) {
        for (key, text) in written {
            for item in text.split(',').map(str::trim) {
                if let [start, stop, step] = item.split(':').collect::<Vec<_>>()[..]
                    && range([start, stop, step]).is_ok_and(|values| values.len() == 1)
                {
                    let text = format!(
                        "{key}={item} gives one value. A range is start:stop:step; did you mean \
                         {start}:{step}:{stop}?"
                    );
                    notices.warn(NoticeKind::OddParameter, text);
                }
            }
        }
    }

    /// A grid file's axes, as [`new`](Self::new) takes them.
    pub fn read_file(path: &Path) -> Result<Vec<(String, String)>> {
        let document =
            grid_document(&read_text(path)?).map_err(|error| error.within(path.display()))?;
        let mut axes = Vec::new();
        for (name, value) in flatten(&document) {
            let text = match value.as_array() {
                Some(items) => listed(items.iter().map(value_text)),
                None => value_text(value),
            };
            if name != "version" {
                axes.push((name.trim_start_matches("grid.").to_owned(), text));
            }
        }
        if axes.is_empty() {
            fail!(
                "{} holds no axis. Write lines like `surround.state_clear_time: [0.5, 1.0]`",
                path.display()
            );
        }
        Ok(axes)
    }

    pub fn keys(&self) -> Vec<&'static ParamKey> {
        self.axes.iter().map(|axis| axis.key).collect()
    }

    pub fn len(&self) -> usize {
        self.axes
            .first()
            .map_or(1, |axis| axis.stride * axis.values.len())
    }

    /// Every combination in order, and then the current parameters.
    pub fn sets(&self) -> impl Iterator<Item = Set> + use<> {
        (0..self.len()).map(Set::Combination).chain([Set::OffGrid])
    }

    /// A set's place among [`sets`](Self::sets).
    pub fn place(&self, set: Set) -> usize {
        set.combination().unwrap_or(self.len())
    }

    pub fn current_set(&self, base: &Params) -> Set {
        let offsets = self.axes.iter().map(|axis| {
            // A value that changes during the drive is none of the axis's.
            let own = (!base.is_changed(axis.key)).then(|| axis.key.read(base))?;
            Some(axis.values.iter().position(|&value| value == own)? * axis.stride)
        });
        let combination: Option<usize> = offsets.sum();
        combination.map_or(Set::OffGrid, Set::Combination)
    }

    /// As [`params`](Self::params), but a key that the release of `base` lacks changes nothing.
    pub fn params_to_replay(&self, base: &Params, set: Set) -> Params {
        let mut params = self.params(base, set);
        for key in self.keys() {
            if !key.is_in(base.profile) {
                key.write(&mut params, key.read(base));
            }
        }
        params
    }

    pub fn params(&self, base: &Params, set: Set) -> Params {
        let mut params = base.clone();
        if let Set::Combination(combination) = set {
            for axis in &self.axes {
                axis.key.write(&mut params, axis.value(combination));
            }
        }
        params
    }
}

fn grid_document(text: &str) -> Result<Yaml> {
    let document: Yaml = parse_yaml(text)?;
    require_version(&document, FORMAT_VERSION)?;
    // Only the text still shows which commas have a space after them.
    let lines: Vec<&str> = text
        .lines()
        .filter_map(|line| line.split('#').next())
        .collect();
    for rest in lines.join(" ").split('[').skip(1) {
        let list = rest.split(']').next().unwrap_or_default();
        refuse_decimal_commas(&list.replace(['"', '\''], ""))?;
    }
    Ok(document)
}

/// Values like `0,2, 0,5` would be swept as 0, 2 and 5. A lone `0,5` is taken as two values.
pub(crate) fn refuse_decimal_commas(values: &str) -> Result<()> {
    let groups: Vec<&str> = values
        .split([' ', ';', ':'])
        .filter(|group| !group.is_empty())
        .collect();
    let has_range = values.contains(':');
    let has_decimal = groups.iter().any(|group| {
        let parts = group.trim_end_matches(',').split_once(',');
        parts.is_some_and(|(whole, rest)| is_whole_number(whole) && is_whole_number(rest))
    });
    let is_suspect = if has_range {
        // `0:2:1,5` is a range and a value. Where a range is not sound, the comma is the likely cause.
        has_decimal && values.split(',').any(is_unsound_range)
    } else if groups.len() > 1 || values.ends_with(',') {
        has_decimal
    } else {
        // Without spaces it shows in a value that comes twice, or in a leading zero, as in `0,05`.
        let items: Vec<&str> = values.trim().split(',').collect();
        let repeats = items.len() >= 4 && BTreeSet::from_iter(&items).len() < items.len();
        items.iter().all(|item| is_whole_number(item))
            && (repeats
                || items[1..]
                    .iter()
                    .any(|item| item.len() > 1 && item.starts_with('0')))
    };
    if is_suspect {
        fail!(
            "`{}` seems to have decimal commas, but a comma separates values. Write decimals with \
             a point, like 0.2, 0.5. If these are whole numbers, put a space after every comma",
            values.trim()
        );
    }
    Ok(())
}

fn is_whole_number(text: &str) -> bool {
    text.parse::<i64>().is_ok()
}

fn is_unsound_range(item: &str) -> bool {
    match item.split(':').collect::<Vec<_>>()[..] {
        [_] => false,
        [start, stop, step] => range([start, stop, step]).is_err(),
        _ => true,
    }
}

fn values(key: &ParamKey, text: &str) -> Result<Vec<Value>> {
    let mut values = Vec::new();
    for item in text.split(',') {
        let items = match item.split(':').collect::<Vec<_>>()[..] {
            [single] => vec![single.to_owned()],
            [start, stop, step] => range([start, stop, step])
                .map_err(|error| error.within(format!("{}={item}", key.name)))?,
            _ => fail!(
                "{}: `{item}` is not a range. Write start:stop:step, as in 0.2:1:0.1",
                key.name
            ),
        };
        for item in &items {
            values.push(key.parse(item)?);
        }
        if values.len() > MAX_COMBINATIONS {
            fail!(
                "{} has more values than the limit of {MAX_COMBINATIONS} combinations. Use larger \
                 steps",
                key.name
            );
        }
    }
    let order = |value: &Value| value.number().ok_or_else(|| value.to_string());
    values.sort_by(|one, other| {
        order(one)
            .partial_cmp(&order(other))
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    values.dedup();
    Ok(values)
}

fn billionths(text: &str) -> Result<i64> {
    match text.trim().parse() {
        Ok(number @ -1e6..=1e6) => Ok(f64::round(number * SCALE) as i64),
        _ => fail!("`{text}` is not a number within 1000000 of 0"),
    }
}

fn range(parts: [&str; 3]) -> Result<Vec<String>> {
    let start = billionths(parts[0])?;
    let stop = billionths(parts[1])?;
    let step = billionths(parts[2])?;
    if stop < start {
        fail!(
            "its start is over its stop. Swap them, as in {}:{}:{}",
            parts[1].trim(),
            parts[0].trim(),
            parts[2].trim().trim_start_matches('-')
        );
    } else if step <= 0 {
        fail!("a range needs a step over 0");
    } else if (stop - start) / step >= MAX_COMBINATIONS as i64 {
        fail!(
            "it has more values than the limit of {MAX_COMBINATIONS} combinations. Use a larger \
             step"
        );
    }
    Ok((start..=stop)
        .step_by(step as usize)
        .map(|value| (value as f64 / SCALE).to_string())
        .collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimal_commas_are_told_from_lists() {
        for values in [
            "0,2, 0,5",
            "0,5, 1",
            "0,2,",
            "0,2;0,5",
            "0,2 0,5",
            "0,2,0,5",
            "0,05",
            "0,2:0,8:0,1",
            "0:2:0,5",
        ] {
            assert!(refuse_decimal_commas(values).is_err(), "{values}");
        }
        for values in [
            "0,5",
            " 0,5 ",
            "0, 2, 0, 5",
            "0,1,2,3",
            "0.2,0.3, 0.4",
            "0:2:1,5",
            "0,1:3:1",
            "true,false",
            "",
        ] {
            assert!(refuse_decimal_commas(values).is_ok(), "{values}");
        }
    }
}
