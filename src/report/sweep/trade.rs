//! What the best set gains and gives up, whether that will hold, and why the other sets lose.

use crate::findings::sweep::{PassedOver, Reach, Swept, UnwantedAlarm, with_remedy};
use crate::findings::{Score, Totals};
use crate::input::grid::Set;
use crate::nodes::Checker;
use crate::nodes::params::Value;
use crate::support::text::{counted, first_few, listed};

/// What is counted or measured, its value now, and its value with the best set.
pub(super) type TradeRow = [String; 3];

impl Swept {
    /// Empty if the current values stay.
    pub(super) fn trade(&self) -> Vec<TradeRow> {
        let Some((best, after)) = self.new_best().zip(self.best_totals()) else {
            return Vec::new();
        };
        let after = self.counts(after);
        let before = self.current.as_ref().map(|totals| self.counts(totals));
        let mut rows = Vec::new();
        for (at, (what, is_always_shown, new)) in after.into_iter().enumerate() {
            let old = before.as_ref().and_then(|all| all.get(at));
            let old = old.map_or("not known", |own| &own.2);
            if is_always_shown || old != "0" || new != "0" {
                rows.push([what, old.into(), new]);
            }
        }
        rows.extend(self.reaction_rows());
        let given_up = self.given_up(best);
        let none = if given_up.is_empty() { "none" } else { "" };
        rows.push(["Protection given up".into(), String::new(), none.into()]);
        for (old, new) in &given_up {
            rows.push([subject(old), amount(old), amount(new)]);
        }
        rows
    }

    /// How long after the start of its label a wanted alarm comes, where the best set changes that.
    fn reaction_rows(&self) -> Vec<TradeRow> {
        let mut rows = Vec::new();
        let Some((before, after)) = self.current.as_ref().zip(self.best_totals()) else {
            return rows;
        };
        for checker in Checker::BOTH {
            let [old, new] = [before, after].map(|own| reactions(own.checkers[checker].score));
            let Some((old, new)) = old.zip(new).filter(|(old, new)| old != new) else {
                continue;
            };
            for ((which, old), new) in ["Mean", "Longest"].into_iter().zip(old).zip(new) {
                let what = format!("{which} time until a wanted {} comes", checker.alarm());
                rows.push([what, old, new]);
            }
        }
        rows
    }

    /// Each with its name, and whether it is shown even if it is 0.
    fn counts(&self, totals: &Totals) -> Vec<(String, bool, String)> {
        let mut counts = Vec::new();
        for checker in Checker::BOTH {
            let (alarm, score) = (checker.alarm(), totals.checkers[checker].score);
            let hits = format!("{} of {}", score.hits, score.hits + score.misses);
            counts.extend([
                (
                    format!("False {alarm}s"),
                    true,
                    score.false_alarms.to_string(),
                ),
                (
                    format!("False {alarm}s masked by an earlier one"),
                    false,
                    score.masked.to_string(),
                ),
                (format!("Wanted {alarm}s raised"), true, hits),
                (
                    format!("Unreviewed {alarm}s"),
                    false,
                    score.unreviewed.to_string(),
                ),
            ]);
        }
        for (probe, own) in self
            .probes
            .iter()
            .zip(totals.by_probe().unwrap_or_default())
        {
            let caught = match own.trials {
                0 => "not tried".into(),
                trials => format!("{} of {trials}", own.caught),
            };
            counts.push((format!("Probe trials caught: {}", probe.name), true, caught));
        }
        counts
    }

    /// In Markdown, which also reads well as plain text.
    pub(super) fn trade_lines(&self) -> Vec<String> {
        let mut rows = self.trade();
        rows.insert(
            0,
            ["On the drives used for tuning", "Before", "After"].map(String::from),
        );
        let widths = [0, 1, 2].map(|at| {
            rows.iter()
                .map(|row| row[at].chars().count())
                .fold(3, usize::max)
        });
        rows.insert(1, widths.map(|width| "-".repeat(width)));
        let [first, second, third] = widths;
        let lines = rows.iter();
        lines
            .map(|[what, old, new]| format!("| {what:first$} | {old:second$} | {new:third$} |"))
            .collect()
    }

    /// `None` if the current values stay, or if no drive could be left out.
    pub(super) fn held_out_sentence(&self) -> Option<String> {
        self.new_best()?;
        let own = self.choice.held_out?;
        let (before, after) = (own.false_alarms_before, own.false_alarms_after);
        let mut gains = Vec::new();
        if after > before {
            gains.push(format!("the false alarms rise from {before} to {after}"));
        } else if before > 0 {
            gains.push(format!(
                "{} of {} {}",
                before - after,
                counted(before, "false alarm"),
                if before - after == 1 { "goes" } else { "go" }
            ));
        }
        if own.missed_trials_after < own.missed_trials_before {
            gains.push(format!(
                "the missed probe trials go from {} to {}",
                own.missed_trials_before, own.missed_trials_after
            ));
        }
        if own.misses_after < own.misses_before || gains.is_empty() {
            gains.push(format!(
                "the misses go from {} to {}",
                own.misses_before, own.misses_after
            ));
        }
        let losses = [
            (own.wanted_lost, "wanted alarm"),
            (own.unreviewed_lost, "unreviewed alarm"),
            (own.trials_lost, "probe trial"),
        ];
        let losses = losses.into_iter().filter(|(count, _)| *count > 0);
        let has_wanted = self.current.as_ref()?.score().hits > 0;
        let losses: Vec<String> = losses.map(|(count, noun)| counted(count, noun)).collect();
        let cost = match losses.is_empty() {
            true if has_wanted => ", and no wanted alarm is lost".into(),
            true => ". Those drives have no wanted alarm, so they cannot show a loss".into(),
            false => format!(", but the change loses {}", losses.join(" and ")),
        };
        Some(format!(
            "On drives that it was not tuned on, {}{cost}.",
            listed(gains)
        ))
    }

    /// What follows "it", as in "loses 2 wanted alarms". `None` for the best set.
    pub(super) fn why_passed_over(&self, set: Set) -> Option<String> {
        let own = self.standing(set);
        let best = self.standing(self.best().unwrap_or(set));
        Some(match self.passed_over(set)? {
            PassedOver::SwitchesOff => {
                format!("switches off a part of a check ({})", self.switches_of(set))
            }
            PassedOver::OnlyInReplay => {
                "changes the timer or a delay, or makes the vehicle smaller, which only a replay can do".into()
            }
            PassedOver::LosesWanted => {
                format!("loses {}", counted(own.lost_wanted, "wanted alarm"))
            }
            PassedOver::LosesUnreviewed => {
                format!(
                    "loses {} that nobody has reviewed",
                    counted(own.lost_unreviewed, "alarm")
                )
            }
            PassedOver::LosesTrial => {
                format!(
                    "loses {}{}",
                    counted(own.lost_trials, "probe trial"),
                    self.probes_lost(set)
                )
            }
            PassedOver::TimerJitter => format!(
                "shortens {} so much that timer jitter could lose {}",
                counted(own.barely_kept, "wanted or unreviewed alarm"),
                if own.barely_kept == 1 { "it" } else { "them" }
            ),
            PassedOver::Unguarded => {
                "makes a node less sensitive, and no label, probe or scenario tests that node"
                    .into()
            }
            PassedOver::Limit => "does not meet your criteria".into(),
            PassedOver::Scenario => format!("fails the scenario {}", self.stopped_by(set)?),
            PassedOver::NeedlessChange => "changes a key without any gain".into(),
            PassedOver::FalseAlarms => {
                format!(
                    "has {} instead of {}",
                    counted(own.false_alarms, "false alarm"),
                    best.false_alarms
                )
            }
            PassedOver::Misses => format!(
                "misses {} of the wanted alarms and probe trials, instead of {}",
                own.faults().1,
                best.faults().1
            ),
            PassedOver::Protection => "has the same score, but gives up more protection".into(),
            PassedOver::LargerChange => "has the same score, but is a larger change".into(),
            PassedOver::Tie => "is just as good, but comes later in the grid".into(),
        })
    }

    /// As "a = false, b = true", for the keys with which it switches something off.
    fn switches_of(&self, set: Set) -> String {
        let params = self.grid.params(&self.base, set);
        listed(self.grid.keys().into_iter().filter_map(|key| {
            let new = key.read(&params);
            (new != key.read(&self.base) && key.switches_off(new))
                .then(|| format!("{} = {new}", key.name))
        }))
    }

    /// As " (child, parcel)", for the probes that it catches less often.
    fn probes_lost(&self, set: Set) -> String {
        let [before, after] = [self.current_set(), set].map(|set| {
            self.totals(set)
                .and_then(Totals::by_probe)
                .unwrap_or_default()
        });
        let probes = self.probes.iter().zip(before.iter().zip(&after));
        let lost = probes.filter(|(_, (old, new))| new.caught < old.caught);
        match &lost.map(|(probe, _)| &probe.name).collect::<Vec<_>>()[..] {
            [] => String::new(),
            names => format!(" ({})", first_few(names)),
        }
    }

    /// As "a = 1 (now 2), b = 3 (now 4)", for the keys that it changes.
    pub(super) fn changes_of(&self, set: Set) -> String {
        let params = self.grid.params(&self.base, set);
        listed(self.grid.keys().into_iter().filter_map(|key| {
            let (new, old) = (key.read(&params), key.read(&self.base));
            (new != old).then(|| format!("{} = {new} (now {old})", key.name))
        }))
    }

    pub(super) fn runner_up_sentence(&self) -> Option<String> {
        self.best()?;
        let &second = self.choice.ranking.order.get(1)?;
        let why = self.why_passed_over(second)?;
        Some(match self.changes_of(second) {
            none if none.is_empty() => format!("The runner-up is the current set. It {why}."),
            changes => format!("The runner-up is {changes}. It {why}."),
        })
    }

    pub(super) fn unlisted_sentence(&self) -> Option<String> {
        (self.has_labels && self.unlisted > 0).then(|| {
            format!(
                "The labels are a complete list, so every alarm without a label counts as false. \
                 With the current values, that applies to {}.",
                counted(self.unlisted, "alarm")
            )
        })
    }

    /// A sentence or two for each unwanted alarm that the best set still gives.
    pub(super) fn staying_sentences(&self) -> Vec<String> {
        let alarms = self.choice.staying.iter();
        alarms.map(|alarm| self.why_it_stays(alarm)).collect()
    }

    fn why_it_stays(&self, alarm: &UnwantedAlarm) -> String {
        let mut text = format!(
            "In {}, the {} ({}) at {:.1} s stays.",
            alarm.recording,
            alarm.checker.alarm(),
            alarm.cause,
            alarm.start_s
        );
        if alarm.moves_with_vehicle {
            text += " Its points move with the vehicle. Remove them with a crop box.";
        } else if alarm.remedies.is_empty() {
            text += " No margin or waiting time can remove it, because the obstacle is too near for too long.";
        }
        for remedy in &alarm.remedies {
            let values = remedy.iter();
            let values =
                listed(values.map(|(key, value)| format!("{key} = {}", Value::Number(*value))));
            let set = self
                .best()
                .and_then(|best| with_remedy(&self.grid, best, remedy));
            text += &match set.map(|set| self.why_passed_over(set)) {
                Some(Some(why)) => format!(" To remove it, you need {values}. But that set {why}."),
                Some(None) => format!(" {values} is not enough to remove it."),
                None => {
                    format!(" To remove it, you need {values}. Add that to the grid to try it.")
                }
            };
        }
        text
    }
}

/// The mean and the longest reaction. `None` without a hit.
fn reactions(score: Score) -> Option<[String; 2]> {
    let mean = score.total_reaction_ns.checked_div(score.hits as i64)?;
    Some([mean, score.longest_reaction_ns].map(|nanos| format!("{:.2} s", nanos as f64 / 1e9)))
}

/// As "STOP for bicycle: margin on the left".
fn subject(reach: &Reach) -> String {
    let nodes: Vec<&str> = reach.nodes.iter().map(|node| node.alarm()).collect();
    let nodes = nodes.join(" and ");
    match reach.kind {
        Some(kind) => format!("{nodes} for {}: {}", kind.cause(), reach.what),
        None => format!("{nodes}: {}", reach.what),
    }
}

fn amount(reach: &Reach) -> String {
    match (reach.value, reach.value.number()) {
        (Value::Flag(is_on), _) => if is_on { "noticed" } else { "may be missed" }.into(),
        (_, Some(number)) if number < 0.0 && reach.what.starts_with("margin") => {
            format!("{:.2} m inside the body", -number)
        }
        (_, Some(number)) if number.is_finite() => format!("{number:.2} {}", reach.unit),
        _ => "no limit".into(),
    }
}
