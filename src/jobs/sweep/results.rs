//! Makes the tables, the best set and the notices from the stored parts.

use serde_json::{Map, Value as Json, json};

use super::choice::Dealt;
use super::jitter::Gaining;
use super::parts::Parts;
use super::spec::Spec;
use super::stored::{INDEX_FILE, SweepIndex};
use super::tables::{self, ByRecording};
use super::{Gate, best, patch};
use crate::findings::sweep::{Choice, Swept, TimerCheck};
use crate::findings::{Fault, Measures, Requirement, Totals};
use crate::input::grid::Set;
use crate::input::probes::ProbeScope;
use crate::nodes::params::ObstacleInputs;
use crate::nodes::{Checker, PerChecker};
use crate::report::sweep::write_sweep_page;
use crate::support::error::{Result, fail};
use crate::support::notice::{FleetNotices, NoticeKind, Notices};
use crate::support::output::Output;

/// The page lists this many of the best set's misses, and as many of its false alarms.
const MAX_FAULTS: usize = 200;
pub(crate) const GRID_FILE: &str = "grid.yaml";

/// What can be chosen anew when sweeps are merged.
#[derive(Clone, Default)]
pub(crate) struct Presentation<'a> {
    pub requirements: Vec<Requirement>,
    pub gate: Option<&'a Gate>,
    pub report: bool,
    pub parquet_only: bool,
    /// The sweep covers only part of a fleet, so its labels are checked in the merge.
    pub is_part: bool,
}

impl Presentation<'_> {
    pub(super) fn index(&self, spec: Spec) -> SweepIndex {
        let require = self.requirements.iter().map(ToString::to_string).collect();
        SweepIndex::new(
            spec,
            require,
            self.gate.map(Gate::names).unwrap_or_default(),
        )
    }

    /// Gives the requirements as they apply to a sweep with these measures and probes.
    pub(super) fn check(
        &self,
        measures: Measures,
        probes: &[ProbeScope],
    ) -> Result<Vec<Requirement>> {
        if self.gate.is_some() && !measures.labels {
            fail!(
                "--must-pass needs --labels, because no set is ranked without them. A file with \
                 only the header line is enough"
            );
        }
        let names: Vec<&str> = probes.iter().map(|probe| probe.name.as_str()).collect();
        self.requirements
            .iter()
            .map(|requirement| requirement.in_run(measures, &names))
            .collect()
    }
}

/// `try_timers` is asked about a best set that gains something.
pub(super) fn conclude(
    mut index: SweepIndex,
    parts: &Parts,
    mut output: Output,
    presentation: &Presentation,
    try_timers: impl FnOnce(&Swept, Set, &[Gaining]) -> Result<TimerCheck>,
) -> Result<Swept> {
    output.with_csv = !presentation.parquet_only;
    index.is_review = !parts.is_complete_list;
    index.recordings = parts.paths.keys().cloned().collect();
    if let Some(alarms) = &mut index.unwanted {
        // A part needs the whole fleet's alarms to be resumed.
        if !presentation.is_part {
            alarms.retain(|alarm| parts.paths.contains_key(&alarm.recording));
            index
                .surveyed
                .retain(|name, _| parts.paths.contains_key(name));
        }
        alarms.sort_by(|one, other| one.recording.cmp(&other.recording));
    }
    if index.recordings.is_empty() {
        // A part keeps its failures for the merge, unless that would replace earlier results.
        if presentation.is_part && !output.folder().join(INDEX_FILE).exists() {
            index.write(&mut output)?;
            output.commit()?;
        }
        let reasons = index
            .failed
            .iter()
            .take(3)
            .map(|(name, why)| format!("{name}: {why}."));
        let reasons: Vec<String> = reasons.collect();
        fail!("no recording could be swept. {}", reasons.join(" "));
    }
    let grid = index.spec.grid()?;
    let mut swept = Swept {
        base: index.spec.base()?,
        origins: index.parameter_origins.clone(),
        recordings: index.recordings.len(),
        failed: index.failed.len(),
        has_overlaps: parts.copies.has_overlaps(),
        rows: vec![Totals::default(); grid.len()],
        current: Some(Totals::default()),
        has_labels: index.spec.has_labels,
        has_probes: index.spec.measures().probes,
        has_standard_probes: index.spec.has_standard_probes(),
        has_own_grid: index.unwanted.is_some(),
        unlisted: parts.unlisted,
        probes: index.probe_scopes.clone(),
        cloud_shows_objects: false,
        is_mixed: false,
        patches: Vec::new(),
        resumed: None,
        requirements: presentation.check(index.spec.measures(), &index.probe_scopes)?,
        is_allowed: Vec::new(),
        choice: Choice::default(),
        doubts: Vec::new(),
        wants_nothing: false,
        is_part: presentation.is_part,
        records: Vec::new(),
        notices: Notices::default(),
        grid,
    };
    for (name, why) in index.failed.iter() {
        swept.notices.lose(
            NoticeKind::FailedRecording,
            format!("{name} is left out: {why}"),
        );
    }
    let mut dealt = Dealt::default();
    let lacking = swept.add_parts(parts, &index.warnings, &mut dealt)?;
    swept.is_allowed = swept
        .rows
        .iter()
        .map(|row| swept.meets_requirements(row))
        .collect();
    if swept.has_labels {
        swept.judge(&index, (parts, &dealt), presentation.gate, lacking)?;
        swept.warn_of_unguarded();
        swept.note_unreviewed();
    }
    swept.warn_of_idle_axes();
    swept.warn_of_probes();
    if let Some(best) = swept.new_best() {
        let gaining = Gaining::find(&swept, best, parts)?;
        if !gaining.is_empty() {
            index.timer_check = Some(try_timers(&swept, best, &gaining)?);
        }
    }
    swept.doubts = swept.find_doubts(index.timer_check.as_ref());
    if let Some(best) = swept.best() {
        best::write(
            swept.grid.params(&swept.base, best),
            &swept.grid,
            lacking,
            swept.is_mixed,
            &mut output,
            &mut swept.notices,
        )?;
        patch::write(&mut swept, best, &index.given_files, &mut output)?;
    }
    swept.notices.extend(&index.warnings);
    if swept.has_grid_file() {
        output.write(GRID_FILE, swept.grid.file_text())?;
    }
    parts.add_to(&index, &mut output)?;
    swept.write_files(parts, &mut output, presentation.report)?;
    index.best = swept.best().map(|best| swept.set_json(best)).into();
    index.doubts = json!(swept.doubts);
    index.held_out = json!(swept.choice.held_out);
    index.current = swept.set_json(swept.current_set());
    index.notices = swept.notices.clone();
    index.write(&mut output)?;
    swept.notices.extend(&output.commit()?);
    swept.warn_of_timers();
    Ok(swept)
}

impl Swept {
    pub(super) fn set_json(&self, set: Set) -> Json {
        let params = self.grid.params(&self.base, set);
        let keys = self.grid.keys().into_iter();
        let values: Map<_, _> = keys
            .map(|key| (key.name.clone(), key.read(&params).to_json()))
            .collect();
        let totals = self.totals(set);
        let metrics = totals.map(|totals| {
            self.metrics()
                .iter()
                .map(|metric| (metric.name.to_string(), metric.cell(totals).to_json()))
                .collect::<Map<_, _>>()
        });
        let verdicts =
            totals.map(|totals| PerChecker::from_fn(|checker| totals.verdict(checker).word()));
        let criteria = self.criteria(set);
        json!({ "parameters": values, "metrics": metrics, "verdicts": verdicts, "criteria": criteria })
    }

    /// Returns the inputs that no recording had.
    fn add_parts(
        &mut self,
        parts: &Parts,
        said: &Notices,
        dealt: &mut Dealt,
    ) -> Result<ObstacleInputs> {
        let mut lacking = ObstacleInputs::BOTH;
        let mut notices = FleetNotices::default();
        let own_place = self.grid.place(self.current_set());
        parts.for_each(|name, part| {
            let mut own = part.own_notices(said);
            if self.has_standard_probes
                && part.tallies.lost.is_none()
                && part
                    .tallies
                    .surround
                    .iter()
                    .all(|own| own.probes.is_empty() && own.by_probe.is_empty())
            {
                own.warn(
                    NoticeKind::OlderResults,
                    "An older version swept it without probes. Sweep it again to try them there.",
                );
            }
            self.is_mixed |= part.has_other_values(&self.base);
            if let Some(record) = part.settings.clone() {
                self.records.push((name.clone(), record));
            }
            parts.copies.describe(name, &mut own);
            let is_copy = parts.is_copy(name);
            let counted_totals = |place| match part.tallies.totals(place) {
                Some(totals) if is_copy => Some(totals.of_wanted_labels()),
                totals => totals,
            };
            for (combination, row) in self.rows.iter_mut().enumerate() {
                let Some(totals) = counted_totals(combination) else {
                    let path = parts.paths[name].display();
                    fail!("{path} is damaged. Sweep {name} again, without --resume");
                };
                row.add(&totals);
            }
            if self.has_labels {
                dealt.add(self, name, &part.tallies, is_copy);
            }
            let current = counted_totals(own_place);
            match (&current, &mut self.current) {
                (Some(totals), Some(sum)) => sum.add(totals),
                (_, sum) => *sum = None,
            }
            if is_copy {
                notices.add(name, &own);
                return Ok(());
            }
            if part.tallies.combinations.len() == self.rows.len() && self.has_labels {
                own.warn(
                    NoticeKind::OlderResults,
                    "Version 0.1 swept it, and did not score holds or current values outside the \
                     grid. Sweep it again to get those.",
                );
            }
            if !part.tallies.has_coverage && !self.requirements.is_empty() {
                own.warn(
                    NoticeKind::OlderResults,
                    "Version 0.2 or earlier swept it, and did not store whether the checkers were \
                     active. Sweep it again to get that.",
                );
            }
            for verdict in current
                .iter()
                .flat_map(|totals| Checker::BOTH.map(|checker| totals.verdict(checker)))
            {
                if parts.paths.len() > 1
                    && verdict.was_active()
                    && verdict.alarms == 0
                    && !verdict.has_looked()
                {
                    let (title, word) = (verdict.checker.title(), verdict.word());
                    let text =
                        format!("The {title} gave no alarm, but it lacked valid inputs ({word}).");
                    own.warn(NoticeKind::NeverLooked, text);
                }
            }
            self.cloud_shows_objects |= part.tallies.cloud_shows_objects;
            lacking = lacking.and(part.tallies.lacking());
            notices.add(name, &own);
            Ok(())
        })?;
        self.notices.extend(&notices.sentences());
        Ok(lacking)
    }

    /// The two tables are written side by side, as they take longer than a short recording's sweep.
    fn write_files(&self, parts: &Parts, output: &mut Output, with_page: bool) -> Result<()> {
        let table = tables::create(self, output)?;
        let mut by_recording = None;
        if !(parts.are_unchanged && ByRecording::keep(output)?) {
            by_recording = Some(ByRecording::create(&self.grid, self.metrics(), output)?);
        }
        let best = self.best().map(|best| self.grid.place(best));
        let mut misses = Vec::new();
        let mut false_alarms = Vec::new();
        std::thread::scope(|scope| {
            let filled = scope.spawn(|| tables::fill(self, table));
            parts.for_each(|name, part| {
                for checker in Checker::BOTH {
                    let counted = best.filter(|_| !parts.is_copy(name));
                    let faults = counted.map(|place| part.tallies.faults(place, checker));
                    for &fault in faults.unwrap_or_default() {
                        let list = if matches!(fault, Fault::Miss(..)) {
                            &mut misses
                        } else {
                            &mut false_alarms
                        };
                        if list.len() < MAX_FAULTS {
                            list.push((name.clone(), checker, fault));
                        }
                    }
                }
                by_recording
                    .as_mut()
                    .map_or(Ok(()), |table| table.add(name, &part.tallies))
            })?;
            by_recording.map_or(Ok(()), ByRecording::finish)?;
            if with_page {
                write_sweep_page(self, &[misses, false_alarms].concat(), output)?;
            }
            filled
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }
}
