//! Exact one-sided 95% bounds. They use `libm`, so that every machine gives the same digits.

use std::cell::RefCell;

use foldhash::HashMap;

thread_local! {
    // A bound takes a search, and a sweep's thousands of sets ask for the same few.
    static SHARES: RefCell<HashMap<(u64, u64), Option<f64>>> = RefCell::default();
    static MEANS: RefCell<HashMap<u64, f64>> = RefCell::default();
}

/// The chance that a bound is wrong.
const RISK: f64 = 0.05;

/// Where a function that rises from `low` to `high` reaches [`RISK`].
fn crossing(mut low: f64, mut high: f64, chance: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..48 {
        let middle = (low + high) / 2.0;
        if chance(middle) < RISK {
            low = middle;
        } else {
            high = middle;
        }
    }
    low
}

/// Adds falling terms, given as the logarithm of the first and the ratio of each to the one before.
fn sum(log_first: f64, ratios: impl Iterator<Item = f64>) -> f64 {
    let first = libm::exp(log_first);
    let terms = ratios.scan(first, |term, ratio| {
        *term *= ratio;
        Some(*term)
    });
    first + terms.take_while(|&term| term > 1e-15).sum::<f64>()
}

fn log_factorial(count: u64) -> f64 {
    libm::lgamma(count as f64 + 1.0)
}

/// Clopper and Pearson's lower bound of a share.
pub(crate) fn least_share(successes: u64, tries: u64) -> Option<f64> {
    SHARES.with_borrow_mut(|known| {
        *known
            .entry((successes, tries))
            .or_insert_with(|| search_share(successes, tries))
    })
}

fn search_share(successes: u64, tries: u64) -> Option<f64> {
    let failures = tries.checked_sub(successes).filter(|_| tries > 0)?;
    if successes == 0 {
        return Some(0.0);
    }
    let ways = log_factorial(tries) - log_factorial(successes) - log_factorial(failures);
    Some(crossing(0.0, successes as f64 / tries as f64, |share| {
        let first =
            ways + successes as f64 * libm::log(share) + failures as f64 * libm::log(1.0 - share);
        let ratios = (successes..tries)
            .map(|count| (tries - count) as f64 / (count + 1) as f64 * share / (1.0 - share));
        sum(first, ratios)
    }))
}

/// The upper bound of a Poisson count's mean.
pub(crate) fn most_expected(count: u64) -> f64 {
    MEANS.with_borrow_mut(|known| *known.entry(count).or_insert_with(|| search_mean(count)))
}

fn search_mean(count: u64) -> f64 {
    let seen = count as f64;
    // The chance of at most `count` falls as the mean grows, so the search is over the negated mean.
    -crossing(-2.0 * seen - 10.0, -seen, |negated| {
        let mean = -negated;
        let first = seen * libm::log(mean) - mean - log_factorial(count);
        sum(first, (1..=count).rev().map(|fewer| fewer as f64 / mean))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// From `scipy.stats.beta.ppf(0.05, successes, tries - successes + 1)`.
    #[test]
    fn the_bound_of_a_share_is_scipys() {
        for (successes, tries, bound) in [
            (0, 5, 0.0),
            (1, 1, 0.05),
            (1, 3, 0.016_952),
            (7, 7, 0.651_836),
            (9, 10, 0.605_837),
            (58, 58, 0.949_661),
            (59, 59, 0.950_492),
            (50, 100, 0.413_622),
            (299, 299, 0.990_031),
            (990, 1000, 0.983_097),
            (99_990, 100_000, 0.999_830),
        ] {
            let own = least_share(successes, tries).unwrap();
            assert!((own - bound).abs() < 1e-6, "{successes} of {tries}: {own}");
        }
        assert_eq!(least_share(0, 0), None);
    }

    /// From `scipy.stats.chi2.ppf(0.95, 2 * count + 2) / 2`.
    #[test]
    fn the_bound_of_a_count_is_scipys() {
        for (count, bound) in [
            (0, 2.995_732),
            (1, 4.743_865),
            (2, 6.295_794),
            (3, 7.753_657),
            (10, 16.962_219),
            (100, 118.079_273),
            (1000, 1_053.603_122),
            (100_000, 100_521.718_882),
        ] {
            let own = most_expected(count);
            assert!((own - bound).abs() < 1e-5, "{count}: {own}");
        }
    }
}
