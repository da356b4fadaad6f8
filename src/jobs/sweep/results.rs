//! Makes the tables, the best set and the notices from the stored parts.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde_json::{Map, Value as Json, json};

use super::spec::Spec;
use super::stored::{INDEX_FILE, SweepIndex, SweptRecording, keep_as};
use super::tables::{self, ByRecording};
use super::{Gate, best, patch};
use crate::findings::sweep::{Choice, Rejections, Requirement, Swept};
use crate::findings::{CopyFinder, Fault, Measures, Totals};
use crate::input::grid::Set;
use crate::input::probes::ProbeScope;
use crate::nodes::params::ObstacleInputs;
use crate::nodes::{Checker, PerChecker};
use crate::report::sweep::{UnreviewedAlarms, write_sweep_page};
use crate::support::cancel;
use crate::support::error::{Result, fail};
use crate::support::notice::{FleetNotices, NoticeKind, Notices};
use crate::support::output::Output;

/// The page lists this many of the best set's misses, and as many of its false alarms.
const MAX_FAULTS: usize = 200;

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
            .map(|requirement| requirement.in_sweep(measures, &names))
            .collect()
    }
}

/// The stored parts of a sweep.
#[derive(Default)]
pub(super) struct Parts {
    /// By recording.
    pub paths: BTreeMap<String, PathBuf>,
    /// The folder's table by recording was made from just these, and for the same grid.
    pub are_unchanged: bool,
    /// If there is just one, it is read only once.
    only: Option<SweptRecording>,
}

impl Parts {
    pub fn new(paths: BTreeMap<String, PathBuf>) -> Result<Parts> {
        let only = paths.values().next().filter(|_| paths.len() == 1);
        Ok(Parts {
            only: only.map(|path| SweptRecording::read(path)).transpose()?,
            paths,
            are_unchanged: false,
        })
    }

    fn for_each(&self, mut each: impl FnMut(&String, &SweptRecording) -> Result<()>) -> Result<()> {
        for (name, path) in &self.paths {
            cancel::check()?;
            match &self.only {
                Some(part) => each(name, part)?,
                None => each(name, &SweptRecording::read(path)?)?,
            }
        }
        Ok(())
    }

    /// Makes each one of the folder's results.
    fn add_to(&self, index: &SweepIndex, output: &mut Output) -> Result<()> {
        let names = index.part_names();
        for (recording, path) in &self.paths {
            keep_as(path, &names.path(recording), output)?;
        }
        Ok(())
    }
}

pub(super) fn conclude(
    mut index: SweepIndex,
    parts: &Parts,
    mut output: Output,
    presentation: &Presentation,
) -> Result<Swept> {
    output.with_csv = !presentation.parquet_only;
    index.recordings = parts.paths.keys().cloned().collect();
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
        rows: vec![Totals::default(); grid.len()],
        current: Some(Totals::default()),
        has_labels: index.spec.has_labels,
        has_probes: index.spec.measures().probes,
        probes: index.probe_scopes.clone(),
        cloud_shows_objects: false,
        is_mixed: false,
        patches: Vec::new(),
        resumed: None,
        requirements: presentation.check(index.spec.measures(), &index.probe_scopes)?,
        is_allowed: Vec::new(),
        choice: Choice::default(),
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
    let lacking = swept.add_parts(parts, &mut index)?;
    swept.is_allowed = swept
        .rows
        .iter()
        .map(|row| swept.meets_requirements(row))
        .collect();
    if swept.has_labels {
        swept.judge(&index, presentation.gate, lacking)?;
        if index.has_unwanted_rows {
            swept.find_unreviewed(parts)?;
        }
    }
    swept.warn_of_idle_axes();
    swept.warn_of_probes();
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
    parts.add_to(&index, &mut output)?;
    swept.write_files(parts, &index, &mut output, presentation.report)?;
    index.best = swept.best().map(|best| swept.set_json(best)).into();
    index.current = swept.set_json(swept.current_set());
    index.notices = swept.notices.clone();
    index.write(&mut output)?;
    swept.notices.extend(&output.commit()?);
    Ok(swept)
}

impl Swept {
    fn judge(
        &mut self,
        index: &SweepIndex,
        gate: Option<&Gate>,
        lacking: ObstacleInputs,
    ) -> Result<()> {
        let score = self.rows[0].score();
        let is_guarded = gate.is_some() || self.rows[0].probes().trials > 0;
        self.wants_nothing =
            score.hits + score.misses == 0 && (!is_guarded || index.labels.has_strays());
        if !self.is_part {
            let names = index
                .recordings
                .iter()
                .chain(index.failed.keys())
                .map(String::as_str);
            index.labels.misfits(names).warn(&mut self.notices);
            match gate {
                _ if self.wants_nothing => self.notices.warn(
                    NoticeKind::Unguarded,
                    "No label expects an alarm in the swept recordings. The least sensitive values \
                     would win, so no best set is chosen. Check the recordings and times in the \
                     labels. If no alarm is expected, add --probes or --must-pass SCENARIOS.",
                ),
                Some(gate) => gate.warn(&self.grid, &self.base, &mut self.notices),
                None => self.warn_of_unguarded(),
            }
        }
        let rejections = match gate {
            Some(gate) => gate.try_all(&self.grid, &self.base, lacking)?,
            None => Rejections::default(),
        };
        self.choice = self.choose(rejections);
        self.warn_of_gate_inputs(lacking);
        Ok(())
    }

    fn find_unreviewed(&mut self, parts: &Parts) -> Result<()> {
        if self
            .totals(self.current_set())
            .is_none_or(|totals| totals.score().unreviewed == 0)
        {
            return Ok(());
        }
        let current_place = self.grid.place(self.current_set());
        let best_place = self.best().map(|best| self.grid.place(best));
        let mut alarms = UnreviewedAlarms::default();
        parts.for_each(|name, part| {
            for checker in Checker::BOTH {
                let current = part.tallies.faults(current_place, checker);
                let best = best_place.map(|place| part.tallies.faults(place, checker));
                alarms.add(name, checker, current, best);
            }
            Ok(())
        })?;
        self.warn_of_unreviewed(&alarms);
        Ok(())
    }

    fn set_json(&self, set: Set) -> Json {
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
        json!({ "parameters": values, "metrics": metrics, "verdicts": verdicts })
    }

    /// Returns the inputs that no recording had.
    fn add_parts(&mut self, parts: &Parts, index: &mut SweepIndex) -> Result<ObstacleInputs> {
        let mut lacking = ObstacleInputs::BOTH;
        let mut contents = BTreeMap::new();
        let mut notices = FleetNotices::default();
        let mut copies = CopyFinder::default();
        let own_place = self.grid.place(self.current_set());
        parts.for_each(|name, part| {
            for (combination, row) in self.rows.iter_mut().enumerate() {
                let Some(totals) = part.tallies.totals(combination) else {
                    let path = parts.paths[name].display();
                    fail!("{path} is damaged. Sweep {name} again, without --resume");
                };
                row.add(&totals);
            }
            index.has_unwanted_rows |= part.shows_unwanted_rows();
            let mut own = part.own_notices(&index.warnings);
            let current = part.tallies.totals(own_place);
            match (&current, &mut self.current) {
                (Some(totals), Some(sum)) => sum.add(totals),
                (_, sum) => *sum = None,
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
            self.is_mixed |= part.has_other_values(&self.base);
            self.cloud_shows_objects |= part.tallies.cloud_shows_objects;
            lacking = lacking.and(part.tallies.lacking());
            let twin = contents
                .entry(part.fingerprint.content.clone())
                .or_insert_with(|| name.clone());
            if twin == name {
                copies.add(name, &part.tallies.trace, &mut own);
            } else {
                CopyFinder::warn(twin, &mut own);
            }
            if let Some(record) = part.settings.clone() {
                self.records.push((name.clone(), record));
            }
            notices.add(name, &own);
            Ok(())
        })?;
        self.notices.extend(&notices.sentences());
        Ok(lacking)
    }

    /// The two tables are written side by side, as they take longer than a short recording's sweep.
    fn write_files(
        &self,
        parts: &Parts,
        index: &SweepIndex,
        output: &mut Output,
        with_page: bool,
    ) -> Result<()> {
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
                    let faults = best.map(|place| part.tallies.faults(place, checker));
                    for &fault in faults.unwrap_or_default() {
                        let list = if matches!(fault, Fault::Miss(..)) {
                            &mut misses
                        } else {
                            &mut false_alarms
                        };
                        // Alarms are not told apart until the labels show that some were reviewed.
                        let fault = match fault {
                            Fault::Unreviewed(start, end) if !index.has_unwanted_rows => {
                                Fault::FalseAlarm(start, end)
                            }
                            other => other,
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
