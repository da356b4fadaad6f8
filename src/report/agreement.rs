//! How the replay compares with the vehicle, in words and in `summary.json`.

use serde_json::{Map, Value as Json, json};

use super::Summary;
use crate::findings::{Agreement, KeyFit};
use crate::support::table::rounded;
use crate::support::text::{counted, listed};
use crate::support::time::Span;

/// Rounded down, so that only all of the time reads as 100%.
fn percent(share: f64) -> String {
    format!("{:.1}%", (1000.0 * share).floor() / 10.0)
}

fn heading(agreement: &Agreement) -> String {
    let title = agreement.checker.title();
    match agreement.mismatches.len() {
        0 if agreement.is_partial() => {
            format!("The {title} agrees with the vehicle wherever the recording can tell.")
        }
        0 => format!("The {title} agrees with the vehicle throughout."),
        count => {
            let is_jitter = agreement.real_mismatches().next().is_none();
            let excuse = if is_jitter {
                ", which timer jitter can explain, so no other settings are tried"
            } else {
                ""
            };
            format!(
                "The {title} agrees with the vehicle {} of the time, and differs {}{excuse}:",
                percent(agreement.share()),
                counted(count, "time")
            )
        }
    }
}

fn assignment(fit: &KeyFit) -> String {
    format!("`{}={}`", fit.key.name, fit.value)
}

fn fitting_keys(agreement: &Agreement, fits: &[KeyFit]) -> String {
    let title = agreement.checker.title();
    let Some((best, others)) = fits.split_first() else {
        return format!(
            "None of the single keys that were tried explains why the {title} differs."
        );
    };
    let with = assignment(best);
    let share = percent(best.share);
    if best.misfit > Span::ZERO {
        return format!(
            "No single key that was tried explains all of it. With {with}, the nearest, the {title} agrees {share} of the time."
        );
    }
    let mut text = if best.share == 1.0 {
        format!("With {with} the {title} agrees throughout.")
    } else {
        format!("With {with} the {title} agrees {share} of the time, and the rest may be timing.")
    };
    if let Some((least, most)) = best.range {
        text += &format!(" Any value from {least} to {most} may be the vehicle's.");
    }
    if !others.is_empty() {
        text += &format!(
            " Other keys fit as well, so the recording cannot tell which it was: {}.",
            listed(others.iter().map(assignment))
        );
    }
    text
}

impl Summary {
    /// For each checker that was compared: one line, its first mismatches, and what would remove them.
    pub fn agreement_lines(&self, most: usize) -> Vec<String> {
        let mut lines = Vec::new();
        for agreement in &self.agreements {
            lines.push(heading(agreement));
            let mut shown: Vec<_> = agreement.mismatches.iter().collect();
            shown.sort_by_key(|mismatch| mismatch.may_be_timing);
            let more = shown.split_off(most.min(shown.len())).len();
            shown.sort_by_key(|mismatch| mismatch.during.start);
            for mismatch in shown {
                let (vehicle, replay) = agreement.states(mismatch);
                let [start, end] =
                    [mismatch.during.start, mismatch.during.end].map(|at| at.seconds());
                let excuse = if mismatch.may_be_timing {
                    " (may be timing)"
                } else {
                    ""
                };
                lines.push(format!("  from {start:.1} to {end:.1} s the vehicle said {vehicle} and the replay {replay}{excuse}"));
            }
            if more > 0 {
                lines.push(format!("  and {more} more, in summary.json"));
            }
            if let Some(fits) = &agreement.fitting_keys {
                lines.push(fitting_keys(agreement, fits));
            }
        }
        lines.extend(self.releases_sentence());
        lines
    }

    fn releases_sentence(&self) -> Option<String> {
        let releases = self.agreeing_releases.as_ref()?;
        let none = "With the same parameters, no other release removes that difference.";
        Some(match releases.last() {
            Some(latest) => format!(
                "With the same parameters, these releases agree with the vehicle: {}. Try --profile {latest}.",
                listed(releases)
            ),
            None if self.settings.files.is_empty() => {
                format!("{none} Give its parameter files with --params.")
            }
            None => format!("{none} Check that it ran with the files that you gave."),
        })
    }

    /// Whether it differs by more than timer jitter can explain.
    pub fn differs_from_vehicle(&self) -> bool {
        self.agreements
            .iter()
            .any(|agreement| agreement.real_mismatches().next().is_some())
    }

    pub(super) fn recorded_json(&self) -> Json {
        if self.agreements.is_empty() {
            return Json::Null;
        }
        let mut shares = Map::new();
        let mut mismatches = Vec::new();
        let mut keys = Vec::new();
        for agreement in &self.agreements {
            let share = rounded(agreement.share());
            shares.insert(agreement.checker.name().into(), share.into());
            for mismatch in &agreement.mismatches {
                let (recorded, replayed) = agreement.states(mismatch);
                mismatches.push(json!({
                    "checker": agreement.checker,
                    "start_s": rounded(mismatch.during.start.seconds()),
                    "end_s": rounded(mismatch.during.end.seconds()),
                    "recorded": recorded,
                    "replayed": replayed,
                    "may_be_timing": mismatch.may_be_timing,
                }));
            }
            for fit in agreement.fitting_keys.iter().flatten() {
                keys.push(json!({
                    "checker": agreement.checker,
                    "key": fit.key.name,
                    "value": fit.value.to_json(),
                    "agreement": rounded(fit.share),
                    "unexplained_s": rounded(fit.misfit.seconds()),
                }));
            }
        }
        let mut recorded = json!({ "agreement": shares, "mismatches": mismatches });
        if let Some(releases) = &self.agreeing_releases {
            recorded["agreeing_releases"] = json!(releases);
        }
        if self.differs_from_vehicle() {
            recorded["fitting_keys"] = keys.into();
        }
        recorded
    }
}
