//! A replay with everything that is made of it: tables, summary, plots, page and output recording.

use std::collections::BTreeMap;

use jiff::tz::TimeZone;

use super::pictures::Pictures;
use crate::findings::probes::{ProbeLog, ProbeTotals, ProtectionLog};
use crate::findings::{
    AgreementLog, AppliedChanges, Conditions, Event, ExplainedEvents, Extremes, Finding, FrameRow,
    LabelWindows, List, MetricRow, NearMissLog, Requirement, Shift, StandstillLog, Tally, Tick,
    TimerLog, TouchLog, TraceLog, score_events,
};
use crate::input::container::Recording;
use crate::input::labels::FleetLabels;
use crate::input::timeline::{ClockKind, MessageStream, RequiredInputs};
use crate::jobs::driver::{Evidence, Recognition, Setup, explain_differences, place_labels};
use crate::nodes::{Checker, PerChecker};
use crate::report::plot::{Picture, Series, timeline};
use crate::report::{
    Drawings, MAX_NEAR_MISS_VIEWS, PlayerLog, ProbeReport, Publisher, Setting, Summary, Views,
    write_page,
};
use crate::support::error::Result;
use crate::support::notice::{NoticeKind, Notices};
use crate::support::output::Output;
use crate::support::table::{ListWriter, Table, TableWriter};
use crate::support::text::{counted, first_few};
use crate::support::time::Span;

/// What is written beside the tables.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extras<'a> {
    pub report: bool,
    /// The page links to its fleet's.
    pub is_in_fleet: bool,
    pub png: bool,
    /// The prefix of the topics in `outputs.mcap`, if that is written.
    pub mcap: Option<&'a str>,
    pub protection: bool,
    pub requirements: &'a [Requirement],
}

pub(crate) struct Analysis<'a> {
    pub setup: &'a Setup,
    pub labels: Option<&'a FleetLabels>,
    pub zone: TimeZone,
    pub progress: &'a dyn Fn(f32),
}

pub(crate) struct Examined {
    pub summary: Summary,
    series: Series,
}

impl Examined {
    pub fn timeline(&self) -> Picture {
        timeline(&self.series, &self.summary)
    }
}

/// A finished replay, before its tables and its page are written.
struct Unwritten<'a, 'r> {
    stream: MessageStream<'r>,
    findings: Examined,
    views: Views<'a>,
    pictures: Pictures,
    player: Option<PlayerLog<'a>>,
    /// The checkers whose recorded outputs were seen to confirm the release during the replay.
    confirmed: PerChecker<bool>,
}

impl<'a> Analysis<'a> {
    /// Without labels or progress, in UTC.
    pub fn plain(setup: &'a Setup) -> Analysis<'a> {
        Analysis {
            setup,
            labels: None,
            zone: TimeZone::UTC,
            progress: &|_| {},
        }
    }

    /// Replays with the usual findings, and with `others`.
    pub fn examine(
        &self,
        stream: &MessageStream,
        others: &mut [&mut dyn Finding],
    ) -> Result<Examined> {
        let params = &self.setup.settings.params;
        let window = self.setup.window;
        let recording = stream.recording;
        let period = params.timing.period;
        let mut of_labels = Notices::default();
        let labels = self
            .labels
            .map(|labels| place_labels(stream, self.setup, labels, &mut of_labels))
            .transpose()?;
        let windows = labels
            .as_ref()
            .map(|labels| LabelWindows::of(labels, Shift::default()))
            .unwrap_or_default();
        let windows = windows.map(|windows| windows.within(window.start, window.end));
        let mut trace = TraceLog::new(stream);
        let mut tally = Tally::new(period, windows);
        let mut touches = TouchLog::default();
        let mut timers = TimerLog::new(period);
        let mut events = ExplainedEvents::new(params, stream.available);
        let mut near_misses = NearMissLog::new(period, MAX_NEAR_MISS_VIEWS);
        let mut agreement = AgreementLog::new(stream, params);
        let mut series = Series::new(period);
        let mut extremes = Extremes::default();
        let mut standstills = StandstillLog::new(&recording.topics, period);
        let mut probes = ProbeLog::new(&self.setup.probes, params, stream.available);
        let mut changes = AppliedChanges::new(params);
        let mut findings: Vec<&mut dyn Finding> = vec![
            &mut changes,
            &mut tally,
            &mut events,
            &mut near_misses,
            &mut agreement,
            &mut series,
            &mut extremes,
            &mut trace,
            &mut standstills,
            &mut touches,
            &mut timers,
            &mut probes,
        ];
        for other in others {
            findings.push(&mut **other);
        }
        let mut notices = self.setup.run(stream, self.progress, &mut findings)?;

        notices.extend(&of_labels);
        let windows = tally.windows();
        LabelWindows::warn_of_interruptions(&windows, &mut notices);
        window.require_labels_within(&windows, extremes.last + period, &notices)?;
        let mut events = events.finish();
        let mut near_misses = near_misses.finish();
        timers.add_shares(&mut events, &mut near_misses);
        let missed = self
            .labels
            .map(|_| PerChecker::from_fn(|own| score_events(&mut events, own, &windows[own])))
            .unwrap_or_default();
        warn_of_unreviewed(&events, &windows, &mut notices);
        agreement.warn_of_footprint(params.vehicle.footprint(), &mut notices);
        let touches = touches.finish();
        let conditions = Conditions {
            unrecorded: tally.interruptions.length_within(window.start, window.end),
            lacks_input: self.setup.settings.lacks_input(stream.available),
            would_crash: tally.would_crash,
            has_touch: touches.count > 0,
        };
        let mut totals = tally.finish();
        let probes = probes.finish(&mut notices)?;
        for checker in Checker::BOTH {
            let mut by_probe = vec![ProbeTotals::default(); probes.totals.len()];
            for (index, probe) in self.setup.probes.iter().enumerate() {
                if probe.checker == checker {
                    by_probe[index] = probes.totals[index];
                }
            }
            totals.checkers[checker].set_conditions(checker, &conditions);
            totals.checkers[checker].set_probes(by_probe);
        }
        let summary = Summary {
            recording: recording.name.clone(),
            container: recording.container(),
            is_slim: stream.has_slim_input(),
            clock: (stream.clock.kind, stream.clock.reason.clone()),
            topics: stream.topic_names(),
            params: params.clone(),
            parameter_changes: changes.rows,
            origins: self.setup.settings.origin_names(),
            settings: self.setup.settings.record(),
            wiring: self.setup.settings.wiring,
            has_unread_cloud: stream.has_unread_cloud(),
            has_removed_alarms: PerChecker::default(),
            provenance: self.setup.provenance(stream),
            zone: self.zone.clone(),
            totals,
            criteria: Vec::new(),
            extremes,
            labels: labels.map(|labels| labels.to_json(&recording.name)),
            window: self.setup.requested.flags().join(" "),
            trace: trace.finish(),
            missed,
            label_windows: windows,
            events,
            near_misses,
            pictures: BTreeMap::new(),
            timers,
            touches,
            agreements: if stream.has_reports {
                agreement.finish(&mut notices)
            } else {
                Vec::new()
            },
            agreeing_releases: None,
            standstills: standstills.finish(),
            has_holds: stream.has_holds,
            probes: ProbeReport::new(&self.setup.probes, &probes.totals, &probes.trials)?,
            protection: None,
            trials: probes.trials,
            notices,
        };
        Ok(Examined { summary, series })
    }

    /// Looks for a key, and for a release, with which the replay would agree with the vehicle.
    fn explain_differences(
        &self,
        stream: &MessageStream,
        summary: &mut Summary,
        recognition: Option<&mut Recognition>,
    ) -> Result<()> {
        let lacks_alarm = PerChecker::from_fn(|checker| summary.verdict(checker).has_vehicle_alarm);
        let agreements = &mut summary.agreements;
        let found = explain_differences(stream, self.setup, agreements, lacks_alarm, recognition)?;
        summary.has_removed_alarms = found.has_removed_alarms;
        if summary.differs_from_vehicle() {
            summary.agreeing_releases = Some(found.agreeing_releases);
        }
        Ok(())
    }

    /// Replays into an output folder, which the caller commits.
    pub fn write(
        &self,
        recording: &Recording,
        output: &mut Output,
        extras: Extras,
    ) -> Result<Summary> {
        let replayed = self.replay(recording, output, extras, None)?;
        self.write_results(replayed, output, extras)
    }

    /// Like [`write`](Self::write), for a setup that is not yet fitted to the recording.
    ///
    /// The likeliest release is usually the right one. So the replay begins with it at once, and
    /// starts again only if the nodes' outputs speak for another.
    pub fn fit_and_write(
        &self,
        recording: &Recording,
        threads: usize,
        output: &mut Output,
        extras: Extras,
    ) -> Result<Summary> {
        let settings = match self.setup.evidence_in(recording, threads)? {
            Evidence::Enough(settings) => *settings,
            Evidence::NeedsReplay(mut recognition) => {
                match self.try_likeliest(recording, threads, output, extras, &mut recognition) {
                    Ok(Some(summary)) => return Ok(summary),
                    Err(error) if error.ends_any_job() => return Err(error),
                    // An error may be that of the wrong release. If not, it comes again.
                    Ok(None) | Err(_) => recognition.conclude(recording)?,
                }
            }
        };
        let setup = self.setup.with_settings(recording, threads, settings)?;
        self.with_setup(&setup).write(recording, output, extras)
    }

    fn with_setup<'s>(&'s self, setup: &'s Setup) -> Analysis<'s> {
        Analysis {
            setup,
            labels: self.labels,
            zone: self.zone.clone(),
            progress: self.progress,
        }
    }

    /// `None` if the recognised settings would have given other results.
    fn try_likeliest(
        &self,
        recording: &Recording,
        threads: usize,
        output: &mut Output,
        extras: Extras,
        recognition: &mut Recognition,
    ) -> Result<Option<Summary>> {
        let likeliest = recognition.likeliest_settings();
        let setup = self.setup.with_settings(recording, threads, likeliest)?;
        let analysis = self.with_setup(&setup);
        let mut replayed = analysis.replay(recording, output, extras, Some(&mut *recognition))?;
        let settings = recognition.conclude(recording)?;
        let summary = &mut replayed.findings.summary;
        // A confirmed checker only takes releases out of the warning about other releases.
        let holds = settings.params == setup.settings.params
            && settings.other_releases == setup.settings.other_releases
            && (settings.confirmed == replayed.confirmed
                || !summary.notices.has(NoticeKind::Recognised));
        if !holds {
            return Ok(None);
        }
        summary.settings = settings.record();
        analysis.write_results(replayed, output, extras).map(Some)
    }

    /// Writes only the files that grow tick by tick. Another replay replaces them.
    fn replay<'r>(
        &self,
        recording: &'r Recording,
        output: &mut Output,
        extras: Extras,
        mut recognition: Option<&mut Recognition>,
    ) -> Result<Unwritten<'a, 'r>> {
        let params = &self.setup.settings.params;
        let length = recording
            .log_span()
            .map_or(Span::ZERO, |(start, end)| end.since(start));
        let scenery_points = PlayerLog::scenery_points(
            params,
            length.min(self.setup.window.end) - self.setup.window.start,
        );
        // Most of a cloud lies outside the view.
        let scenery = if extras.report { 4 * scenery_points } else { 0 };
        let required = RequiredInputs {
            scenery,
            reports: true,
            holds: true,
            ..RequiredInputs::default()
        };
        let stream = self.setup.prepare(recording, required)?;
        let mut frames = TableWriter::of::<FrameRow>(output)?;
        let mut publisher = None;
        if let Some(prefix) = extras.mcap {
            let (path, frame) = (output.path("outputs.mcap")?, stream.base_frame());
            publisher = Some(Publisher::create(&path, params, frame, prefix)?);
        }
        let mut views = Views::new(params, stream.available);
        let mut pictures = Pictures::new(&stream);
        let mut player = extras
            .report
            .then(|| PlayerLog::new(params, self.zone.clone(), scenery_points))
            .transpose()?;
        let mut write_frame = |tick: Tick| {
            if tick.is_reported {
                frames.write(&FrameRow { tick, params }.cells())
            } else {
                Ok(())
            }
        };
        let mut others: Vec<&mut dyn Finding> = vec![&mut write_frame];
        if let Some(player) = &mut player {
            others.push(&mut views);
            others.push(&mut pictures);
            others.push(player);
        }
        if let Some(publisher) = &mut publisher {
            others.push(publisher);
        }
        let mut protection = extras
            .protection
            .then(|| ProtectionLog::new(params, stream.available));
        if let Some(protection) = &mut protection {
            others.push(protection);
        }
        let mut as_driven = match &recognition {
            Some(recognition) => recognition.try_during(&stream, self.setup)?,
            None => None,
        };
        if let Some(as_driven) = &mut as_driven {
            others.push(as_driven);
        }
        let mut findings = self.examine(&stream, &mut others)?;
        let confirmed = as_driven.as_mut().and_then(Finding::confirmed);
        if let (Some(recognition), Some(as_driven)) = (&mut recognition, as_driven) {
            recognition.add_finding(as_driven);
        }
        findings.summary.protection = protection.map(ProtectionLog::finish);
        let summary = &mut findings.summary;
        let requirements = extras.requirements.iter();
        summary.criteria = requirements.map(|own| own.judge(&summary.totals)).collect();
        frames.finish()?;
        if let Some(publisher) = publisher {
            publisher.finish()?;
            if stream.clock.kind != ClockKind::Log {
                let text = "outputs.mcap is timed by the nodes' clock, which is not the recording's log time. A viewer will not show the two side by side.";
                findings.summary.notices.note(NoticeKind::ClockChosen, text);
            }
        }
        match self.explain_differences(&stream, &mut findings.summary, recognition) {
            Err(error) if error.ends_any_job() => return Err(error),
            Err(error) => findings.summary.notices.note(
                NoticeKind::NotCompared,
                format!("Other settings could not be tried: {error}."),
            ),
            Ok(()) => {}
        }
        Ok(Unwritten {
            stream,
            findings,
            views,
            pictures,
            player,
            confirmed: confirmed.unwrap_or_default(),
        })
    }

    fn write_results(
        &self,
        replayed: Unwritten,
        output: &mut Output,
        extras: Extras,
    ) -> Result<Summary> {
        let Unwritten {
            stream,
            mut findings,
            views,
            pictures,
            player,
            ..
        } = replayed;
        if let Some(player) = player {
            let threads = self.setup.threads;
            pictures.write(&stream, &mut findings.summary, output, threads)?;
            let views = views.write(&mut findings.summary, output, extras.png, threads)?;
            let timeline = findings.timeline();
            output.write("plots/timeline.svg", timeline.svg()?)?;
            if extras.png {
                output.write("plots/timeline.png", timeline.png()?)?;
            }
            let drawings = Drawings {
                series: &findings.series,
                timeline: &timeline,
                views: &views,
                ticks: player.finish()?,
            };
            // In a fleet, a recording's results must not depend on the labels of the others.
            let labels = self.labels.filter(|_| !extras.is_in_fleet);
            let setting = Setting {
                is_in_fleet: extras.is_in_fleet,
                labels_files: labels.map_or(Some(Vec::new()), |labels| {
                    labels
                        .original_for([])
                        .for_page(|name| name == findings.summary.recording)
                }),
            };
            let path = output.path("report.html")?;
            write_page(&path, &findings.summary, drawings, &setting)?;
        }
        write_tables(&findings.summary, output)?;
        Ok(findings.summary)
    }
}

fn warn_of_unreviewed(events: &[Event], windows: &PerChecker<LabelWindows>, notices: &mut Notices) {
    let names: Vec<String> = events
        .iter()
        .filter(|event| event.is_alarm())
        .filter(|event| windows[event.checker].is_unreviewed(&event.as_alarm()))
        .map(|event| format!("#{} {} at {} s", event.number, event.kind, event.start))
        .collect();
    if !names.is_empty() {
        notices.warn(
            NoticeKind::Unreviewed,
            format!(
                "The labels have no row for {}: {}. An alarm without a label may be false, \
                 so the upper bound on the rate of false alarms includes it.",
                counted(names.len(), "alarm"),
                first_few(&names)
            ),
        );
    }
}

fn write_tables(summary: &Summary, output: &mut Output) -> Result<()> {
    for list in List::ALL {
        if list.is_written(summary.measures().probes) {
            let mut table = ListWriter::create(output, list.schema())?;
            summary.for_each_row(list, |row| table.write(&summary.recording, &row))?;
            table.finish()?;
        }
    }
    let mut metrics = TableWriter::of::<MetricRow>(output)?;
    if let Some(protection) = &summary.protection {
        protection.write_table(output)?;
    }
    for metric in &summary.metrics() {
        metrics.write(&MetricRow(metric, &summary.totals).cells())?;
    }
    metrics.finish()?;
    summary.write_json(&output.path("summary.json")?)
}
