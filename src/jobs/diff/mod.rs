//! How two results differ: two replays, two fleets, or a golden and a new run.

mod compare;
mod events;
mod files;
mod frames;
mod runs;
mod trials;

pub(crate) use compare::{Comparison, Results};
pub(crate) use events::ChangeKind;
pub(crate) use files::{PAGE, write_diff};
pub(crate) use runs::diff_runs;

/// Distances and speeds that differ by no more than this are the same.
pub(crate) const TOLERANCE: f64 = 1e-4;

/// States, times and counts must match exactly; lengths, speeds and angles within the tolerance.
fn agree(column: &str, before: &str, after: &str) -> bool {
    if before == after {
        return true;
    }
    let is_measured = ["_m", "_mps", "_rad"]
        .iter()
        .any(|unit| column.ends_with(unit));
    match (before.parse::<f64>(), after.parse::<f64>()) {
        (Ok(before), Ok(after)) if is_measured => (before - after).abs() <= TOLERANCE + 1e-12,
        // Parquet has 3.0 where CSV has 3, and nanoseconds are too long to compare as floats.
        (Ok(before), Ok(after)) => before == after && !column.ends_with("_ns"),
        _ => false,
    }
}

/// A slim recording leaves these columns empty if the nearest obstacle lies beyond the area that it
/// keeps.
fn is_of_nearest_obstacle(column: &str) -> bool {
    let checkers = ["surround_", "collision_"]
        .iter()
        .find_map(|checker| column.strip_prefix(checker));
    matches!(
        checkers.unwrap_or(column),
        "min_distance_m" | "excluded_objects"
    ) || matches!(
        checkers,
        Some("distance_m" | "source" | "uuid" | "label" | "x_m" | "y_m")
    )
}

/// How the cells of two results are compared.
#[derive(Debug, Clone, Copy, Default)]
struct Matcher {
    /// For each of the two, whether it was replayed from a slim recording.
    is_slim: [bool; 2],
}

impl Matcher {
    fn agree(&self, column: &str, before: &str, after: &str) -> bool {
        let is_unknown =
            self.is_slim[0] && before.is_empty() || self.is_slim[1] && after.is_empty();
        agree(column, before, after) || is_unknown && is_of_nearest_obstacle(column)
    }
}

fn shown(cell: &str) -> &str {
    if cell.is_empty() { "(empty)" } else { cell }
}
