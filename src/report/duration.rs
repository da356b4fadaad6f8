//! Lengths of time in words.

/// As "12.3 s", "3 min 54 s" or "2 h 5 min".
pub(super) fn shown_duration(seconds: f64) -> String {
    match seconds.round() as u64 {
        0..60 => format!("{seconds:.1} s"),
        whole @ 60..3600 => format!("{} min {} s", whole / 60, whole % 60),
        whole => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}

/// As "12.3 s" or "1 h 2 min 5.3 s". It keeps the fraction, so that it still names one tick.
pub(super) fn shown_moment(seconds: f64) -> String {
    if seconds < 60.0 {
        return format!("{seconds:?} s");
    }
    let millis = (seconds * 1e3).round() as u64;
    let parts = [
        ((millis / 3_600_000) as f64, "h"),
        ((millis / 60_000 % 60) as f64, "min"),
        ((millis % 60_000) as f64 / 1e3, "s"),
    ];
    let parts = parts.iter().filter(|(count, _)| *count > 0.0);
    let parts: Vec<String> = parts
        .map(|(count, unit)| format!("{count} {unit}"))
        .collect();
    parts.join(" ")
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_long_time_is_given_in_larger_units() {
        assert_eq!(
            [12.34, 233.6, 3599.7, 7530.0].map(super::shown_duration),
            ["12.3 s", "3 min 54 s", "1 h 0 min", "2 h 5 min"]
        );
    }
}
