//! Chooses the best set, and tries that choice on drives that it was not made on.

use std::collections::BTreeMap;

use super::Gate;
use super::parts::Parts;
use super::stored::SweepIndex;
use super::tallies::Tallies;
use crate::findings::sweep::{
    Choice, Groups, HeldOut, Ranker, Rejections, Standing, Swept, UnwantedAlarm,
};
use crate::findings::{Metric, Totals};
use crate::nodes::params::ObstacleInputs;
use crate::support::accents::composed;
use crate::support::error::Result;
use crate::support::notice::NoticeKind;

/// The drives, dealt into the groups that are left out in turn.
#[derive(Default)]
pub(super) struct Dealt {
    groups: Groups,
    /// Each recording's group, by its name.
    group_of: BTreeMap<String, usize>,
}

impl Dealt {
    pub fn add(&mut self, swept: &Swept, name: &str, tallies: &Tallies, is_copy: bool) {
        let limits = swept.requirements.iter();
        let limited: Vec<_> = limits
            .filter_map(|own| Metric::probe_in(&own.metric.name).map(composed))
            .collect();
        let probes = swept.probes.iter();
        let has_limit: Vec<bool> = probes
            .map(|probe| limited.contains(&composed(&probe.name)))
            .collect();
        let current = swept.grid.place(swept.current_set());
        let mut standings = tallies.standings(swept.grid.len(), current, &has_limit);
        if is_copy {
            if Standing::of_both(standings[current]).hits == 0 {
                return;
            }
            for nodes in &mut standings {
                *nodes = nodes.map(Standing::of_wanted_labels);
            }
        }
        let has_false_alarms = Standing::of_both(standings[current]).false_alarms > 0;
        let group = self.groups.next(has_false_alarms);
        self.groups.add(group, &standings);
        self.group_of.insert(name.into(), group);
    }
}

impl Swept {
    pub(super) fn judge(
        &mut self,
        index: &SweepIndex,
        (parts, dealt): (&Parts, &Dealt),
        gate: Option<&Gate>,
        lacking: ObstacleInputs,
    ) -> Result<()> {
        let score = self.rows[0].score();
        let is_guarded = gate.is_some() || self.rows[0].probes().trials > 0;
        self.wants_nothing =
            score.hits + score.misses == 0 && (!is_guarded || index.labels.has_strays());
        if !self.is_part {
            let names = index.recordings.iter().chain(index.failed.keys());
            let misfits = index.labels.misfits(names.map(String::as_str));
            misfits.warn(&mut self.notices);
            if self.wants_nothing {
                let advice = match self.has_probes {
                    _ if is_guarded => "remove the labels that fit no recording",
                    true => "add drives on which a probe can be tried, or --must-pass SCENARIOS",
                    false => "add --probes or --must-pass SCENARIOS",
                };
                let text = format!(
                    "No label expects an alarm in the swept recordings. The least sensitive values \
                     would win, so no best set is chosen. Check the recordings and times in the \
                     labels. If no alarm is expected, {advice}."
                );
                self.notices.warn(NoticeKind::Unguarded, text);
            } else if let Some(gate) = gate {
                gate.warn(&self.grid, &self.base, &mut self.notices);
            }
        }
        let rejections = match gate {
            Some(gate) => gate.try_all(&self.grid, &self.base, lacking)?,
            None => Rejections::default(),
        };
        self.choice = self.choose(parts, dealt, rejections)?;
        self.choice.staying = self.staying(parts, index.unwanted.as_deref().unwrap_or_default())?;
        self.warn_of_gate_inputs(lacking);
        Ok(())
    }

    fn choose(&self, parts: &Parts, dealt: &Dealt, rejections: Rejections) -> Result<Choice> {
        let ranker = self.ranker(&rejections);
        let standings = dealt.groups.sum_without(None);
        let mut is_allowed = self.is_allowed.clone();
        is_allowed.push(
            self.current
                .as_ref()
                .is_some_and(|own| self.meets_requirements(own)),
        );
        let mut ranking = ranker.rank(&standings, &is_allowed);
        ranking.best.take_if(|_| self.wants_nothing);
        let current = self.grid.place(self.current_set());
        let can_confirm = ranking.best.is_some_and(|best| {
            self.current.is_some() && dealt.groups.can_confirm(current, self.grid.place(best))
        });
        let held_out = can_confirm.then(|| self.hold_out(&ranker, parts, dealt));
        Ok(Choice {
            ranking,
            standings,
            rejections,
            held_out: held_out.transpose()?,
            staying: Vec::new(),
        })
    }

    /// Where the other groups can choose no set, the current values stay.
    fn hold_out(&self, ranker: &Ranker, parts: &Parts, dealt: &Dealt) -> Result<HeldOut> {
        let current = self.current_set();
        let mut held_out = HeldOut::default();
        for (group, own) in dealt.groups.filled() {
            let is_allowed = self.allowed_without(group, parts, dealt)?;
            let chosen = ranker.best(&dealt.groups.sum_without(Some(group)), &is_allowed);
            let [before, after] = [current, chosen.unwrap_or(current)]
                .map(|set| Standing::of_both(own[self.grid.place(set)]));
            held_out.add(before, after);
        }
        Ok(held_out)
    }

    /// By place, whether each set meets the limits on the other groups. A limit that saw the group
    /// would hide what the choice loses there.
    fn allowed_without(&self, group: usize, parts: &Parts, dealt: &Dealt) -> Result<Vec<bool>> {
        if self.requirements.is_empty() {
            return Ok(vec![true; self.grid.len() + 1]);
        }
        let mut rows = vec![Totals::default(); self.grid.len() + 1];
        parts.for_each(|name, part| {
            if dealt.group_of.get(name).is_some_and(|&own| own != group) {
                for (place, row) in rows.iter_mut().enumerate() {
                    row.add(&part.tallies.totals(place).unwrap_or_default());
                }
            }
            Ok(())
        })?;
        Ok(rows
            .iter()
            .map(|row| self.meets_requirements(row))
            .collect())
    }

    fn staying(&self, parts: &Parts, unwanted: &[UnwantedAlarm]) -> Result<Vec<UnwantedAlarm>> {
        let mut staying = Vec::new();
        let Some(best) = self.best().filter(|_| !unwanted.is_empty()) else {
            return Ok(staying);
        };
        parts.for_each(|name, part| {
            for alarm in unwanted.iter().filter(|alarm| alarm.recording == *name) {
                let faults = part.tallies.faults(self.grid.place(best), alarm.checker);
                if alarm.stays(faults, &self.grid, best) {
                    staying.push(alarm.clone());
                }
            }
            Ok(())
        })?;
        Ok(staying)
    }
}
