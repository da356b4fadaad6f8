//! How two results differ: two replays, two fleets, or a golden and a new run.

mod fleets;
pub(crate) use fleets::diff_fleets;
mod compare;
mod events;
mod frames;

pub(crate) use compare::{Comparison, Results};

/// Distances and speeds that differ by no more than this are the same.
pub(crate) const TOLERANCE: f64 = 1e-4;

/// States, times and counts must match exactly; lengths, speeds and angles within the tolerance.
fn agree(column: &str, before: &str, after: &str) -> bool {
    if before == after {
        return true;
    }
    let is_measured = ["_m", "_mps", "_rad"].iter().any(|unit| column.ends_with(unit));
    match (before.parse::<f64>(), after.parse::<f64>()) {
        (Ok(before), Ok(after)) if is_measured => (before - after).abs() <= TOLERANCE + 1e-12,
        // Parquet has 3.0 where CSV has 3, and nanoseconds are too long to compare as floats.
        (Ok(before), Ok(after)) => before == after && !column.ends_with("_ns"),
        _ => false,
    }
}

fn shown(cell: &str) -> &str {
    if cell.is_empty() { "(empty)" } else { cell }
}
