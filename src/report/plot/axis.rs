//! From values to pixels, and round numbers to label them with.

use crate::support::table::rounded;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    pub values: (f64, f64),
    pub pixels: (i32, i32),
}

impl Scale {
    /// Values beyond either end stay at that end.
    pub fn at(&self, value: f64) -> i32 {
        let (low, high) = self.values;
        let share = if high > low {
            ((value - low) / (high - low)).clamp(0.0, 1.0)
        } else {
            0.5
        };
        self.pixels.0 + (share * f64::from(self.pixels.1 - self.pixels.0)).round() as i32
    }
}

/// Round values from `low` to `high`, in no more than `most` steps of 1, 2 or 5 times a power of ten.
pub(crate) fn nice_ticks(low: f64, high: f64, most: usize) -> Vec<f64> {
    let least_step = (high - low) / most.max(1) as f64;
    if !(least_step > 0.0 && least_step.is_finite()) {
        return vec![low];
    }
    let power = libm::pow(10.0, libm::log10(least_step).floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|factor| factor * power)
        .find(|&step| step >= least_step * 0.999);
    let step = step.unwrap_or(least_step);
    let first = (low / step - 1e-9).ceil();
    (0..=most)
        .map(|index| (first + index as f64) * step)
        .take_while(|&tick| tick <= high + step * 1e-9)
        .collect()
}

pub(crate) fn short_number(number: f64) -> String {
    // Adding 0 turns -0 into 0.
    (rounded(number) + 0.0).to_string()
}
