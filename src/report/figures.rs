//! Metrics as pages show them: in words, with a unit, and rounded to what matters.

use super::duration::shown_duration;
use super::shown_gap;
use crate::findings::Metric;

/// The first entry that starts a metric's name applies. The rest of the name is added after it.
const WORDS: &[(&str, &str)] = &[
    ("stop_events", "STOPs"),
    ("stop_time_s", "Time in STOP"),
    ("stop_frames", "Ticks in STOP"),
    ("stop_short_events", "STOPs under 1 s"),
    ("stop_hits", "Wanted STOPs that came"),
    ("stop_misses", "Wanted STOPs that were missed"),
    ("stop_unreviewed_alarms", "Unreviewed STOPs"),
    (
        "stop_false_alarms_per_hour_high",
        "False STOPs, at most (95% bound)",
    ),
    ("stop_false_alarms_per_hour", "Rate of false STOPs"),
    ("stop_false_alarms", "False STOPs"),
    ("error_events", "ERRORs"),
    ("error_time_s", "Time in ERROR"),
    ("error_frames", "Ticks in ERROR"),
    ("error_short_events", "ERRORs under 1 s"),
    ("error_hits", "Wanted ERRORs that came"),
    ("error_misses", "Wanted ERRORs that were missed"),
    ("error_unreviewed_alarms", "Unreviewed ERRORs"),
    (
        "error_false_alarms_per_hour_high",
        "False ERRORs, at most (95% bound)",
    ),
    ("error_false_alarms_per_hour", "Rate of false ERRORs"),
    ("error_false_alarms", "False ERRORs"),
    ("frames", "Ticks"),
    ("duration_s", "Length"),
    ("segments", "Segments"),
    ("distance_driven_m", "Distance driven"),
    ("pass_frames", "Ticks in PASS"),
    ("pass_time_s", "Time in PASS"),
    ("ok_frames", "Ticks in OK"),
    ("ok_time_s", "Time in OK"),
    ("surround_", "Surround checker: "),
    ("collision_", "Collision detector: "),
    ("evidence_time_s", "autonomous operation with valid inputs"),
    ("waiting_frames", "ticks waiting"),
    ("waiting_time_s", "time waiting"),
    ("blind_events", "stretches of blindness"),
    ("blind_time_s", "time blind"),
    ("evaluated_share", "ticks that it could evaluate"),
    ("min_distance_m", "least distance"),
    ("suppressed_events", "Suppressed contacts"),
    ("suppressed_time_s", "Time in suppressed contact"),
    ("hits_by_hold", "Hits only by a hold"),
    ("hits", "Hits"),
    ("misses", "Misses"),
    (
        "false_alarms_per_hour_high",
        "False alarms, at most (95% bound)",
    ),
    ("false_alarms_per_hour", "Rate of false alarms"),
    ("false_alarms", "False alarms"),
    ("swallowed_false_alarms", "False alarms masked by a hold"),
    ("unreviewed_alarms", "Unreviewed alarms"),
    ("precision", "Precision"),
    ("recall", "Recall"),
    ("mean_reaction_s", "Mean reaction"),
    ("max_reaction_s", "Longest reaction"),
    (
        "unwanted_time_s",
        "Time in false alarms, or in wanted alarms past their labels",
    ),
    ("probes_caught", "Trials caught"),
    ("probes_skipped", "Trials that could not be made"),
    ("probes", "Trials of probes"),
    ("probe_recall_armed.", "Caught while active: "),
    ("probe_recall_low.", "Caught at least (95% bound): "),
    ("probe_recall.", "Caught: "),
    ("probe_recall", "Probes caught"),
];

fn in_words(name: &str) -> String {
    match WORDS
        .iter()
        .find_map(|(start, words)| Some((start, words, name.strip_prefix(start)?)))
    {
        Some((start, words, rest)) if start.ends_with('_') => format!("{words}{}", in_words(rest)),
        Some((_, words, rest)) => format!("{words}{rest}"),
        None => name.into(),
    }
}

pub(super) fn shown_rate(rate: f64) -> String {
    match rate {
        100.0.. => format!("{rate:.0}"),
        10.0.. => format!("{rate:.1}"),
        _ => format!("{rate:.2}"),
    }
}

impl Metric {
    pub(super) fn words(&self) -> String {
        in_words(&self.name)
    }

    /// For a plot, whose numbers stand alone.
    pub(super) fn title(&self) -> String {
        match self.unit {
            "count" => self.words(),
            unit => format!("{} [{unit}]", self.words()),
        }
    }

    pub(super) fn shown(&self, value: Option<f64>) -> String {
        let Some(value) = value else {
            return "none".into();
        };
        match self.unit {
            // Rounded down, so that 100% means all.
            "share" => format!("{}%", (1000.0 * value + 1e-6).floor() / 10.0),
            "1/h" => format!("{} an hour", shown_rate(value)),
            "m" if value >= 100.0 => format!("{value:.0} m"),
            "m" => format!("{} m", shown_gap(value)),
            "s" if value > 0.0 && value < 1.0 => format!("{value:.2} s"),
            "s" => shown_duration(value),
            _ => format!("{value:.0}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::findings::Measures;

    #[test]
    fn every_metric_has_words_of_its_own_and_is_rounded() {
        let metrics = Metric::with_probes(Measures::ALL, &["child"]);
        let words: std::collections::BTreeSet<String> = metrics.iter().map(Metric::words).collect();
        assert_eq!(words.len(), metrics.len());
        assert!(words.iter().all(|words| !words.contains('_')), "{words:?}");
        assert_eq!(
            [
                ("mean_reaction_s", 0.133333),
                ("recall", 0.99999),
                ("stop_events", 3.0)
            ]
            .map(|(name, value)| Metric::named(name).unwrap().shown(Some(value))),
            ["0.13 s", "99.9%", "3"]
        );
    }
}
