//! A replay with everything that is made of it: tables, summary, plots, page and output recording.

use std::ops::{ControlFlow, Range};

use jiff::tz::TimeZone;

use super::Setup;
use super::identify::agreeing_releases;
use crate::findings::{
    AgreementLog, Coverage, EVENT_COLUMNS, Event, EventLog, Explainer, FRAME_COLUMNS, LabelWindows,
    METRIC_COLUMNS, Metric, NEAR_MISS_COLUMNS, NearMissLog, Tally, Tick, frame_row,
};
use crate::input::container::Recording;
use crate::input::labels::FleetLabels;
use crate::input::timeline::{ClockKind, Feed, Needs};
use crate::nodes::{Checker, PerChecker};
use crate::report::plot::{Picture, Series, timeline};
use crate::report::{MAX_NEAR_MISS_VIEWS, Publisher, Snapshot, Summary, Views, write_page};
use crate::support::error::Result;
use crate::support::notice::NoticeKind;
use crate::support::output::Output;
use crate::support::table::TableWriter;
use crate::support::time::Span;

/// What is written beside the tables.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extras {
    pub report: bool,
    pub png: bool,
    pub mcap: bool,
}

pub(crate) struct Analysis<'a> {
    pub setup: &'a Setup,
    pub labels: Option<&'a FleetLabels>,
    pub zone: TimeZone,
    pub progress: &'a dyn Fn(f32),
}

pub(crate) struct Findings {
    pub summary: Summary,
    series: Series,
}

impl Findings {
    pub fn timeline(&self) -> Picture {
        timeline(&self.series, &self.summary)
    }
}

impl<'a> Analysis<'a> {
    /// Without labels or progress, in UTC.
    pub fn plain(setup: &'a Setup) -> Analysis<'a> {
        Analysis { setup, labels: None, zone: TimeZone::UTC, progress: &|_| {} }
    }

    /// Replays, and shows `each` every tick in the window with the events that start on it.
    pub fn examine(
        &self,
        feed: &Feed,
        mut each: impl FnMut(Tick, &[Event]) -> Result<()>,
    ) -> Result<Findings> {
        self.examine_until(feed, |tick, started| each(tick, started).map(ControlFlow::Continue))
    }

    /// The same, up to the tick on which `each` breaks.
    pub fn examine_until(
        &self,
        feed: &Feed,
        mut each: impl FnMut(Tick, &[Event]) -> Result<ControlFlow<()>>,
    ) -> Result<Findings> {
        let (params, window, recording) = (&self.setup.settings.params, self.setup.window, feed.recording);
        let (period, is_wall_clock) = (params.timing.period, feed.clock.kind == ClockKind::Log);
        let windows = self.labels.map(|labels| LabelWindows::of(labels, &recording.name)).unwrap_or_default();
        let windows = windows.map(|windows| windows.within(window.start, window.end));
        let (mut tally, mut explainer) = (Tally::new(period, windows.clone()), Explainer::new(params));
        let mut near_misses = NearMissLog::new(period, MAX_NEAR_MISS_VIEWS);
        let mut events = EventLog::new(params, feed.available, is_wall_clock);
        let (mut agreement, mut series) = (AgreementLog::new(&recording.topics, period), Series::new(period));
        let (mut first, mut end, mut coverage) = (None, Span::ZERO, Coverage::default());
        let mut notices = self.setup.run(feed, self.progress, |tick, is_inside| {
            agreement.push(tick);
            near_misses.push(tick, is_inside, Snapshot::of);
            let known = events.events.len();
            events.push(tick);
            if !is_inside {
                events.clear();
                explainer.push(tick, &mut []);
                return Ok(ControlFlow::Continue(()));
            }
            explainer.push(tick, &mut events.events);
            let frame = tick.frame;
            first.get_or_insert((
                frame.time,
                frame.elapsed,
                if is_wall_clock { frame.time } else { frame.log_time },
            ));
            tally.push(tick);
            coverage.push(tick);
            end = frame.elapsed + period;
            series.push(tick);
            each(tick, &events.events[known..])
        })?;
        window.require_labels_within(&windows, end, &notices)?;
        explainer.conclude(&mut events.events);
        events.events.sort_by_key(|event| event.number);
        let missed = self.labels.map(|_| judge(&mut events.events, &windows)).unwrap_or_default();
        agreement.remark_on_footprint(params.vehicle.footprint(), &mut notices);
        let summary = Summary {
            recording: recording.name.clone(),
            container: recording.container(),
            clock: (feed.clock.kind, feed.clock.reason.clone()),
            topics: feed.topic_names(),
            params: params.clone(),
            zone: self.zone.clone(),
            first: first.unwrap_or_default(),
            totals: tally.finish(),
            coverage,

            labels: self.labels.map(|labels| labels.to_json(&recording.name)),
            missed,
            events: events.events,
            near_misses: near_misses.finish(),
            agreements: if feed.has_reports {
                agreement.finish(window.start, &mut notices)
            } else {
                Vec::new()
            },
            agreeing_releases: None,
            notices,
        };
        Ok(Findings { summary, series })
    }

    /// Replays into an output folder, which the caller commits.
    pub fn write(&self, recording: &Recording, output: &mut Output, extras: Extras) -> Result<Summary> {
        let params = &self.setup.settings.params;
        let feed = self
            .setup
            .prepare(recording, Needs { scenery: extras.report, reports: true, ..Needs::default() })?;
        let mut frames = TableWriter::create(output, "frames", FRAME_COLUMNS)?;
        let publisher =
            extras.mcap.then(|| Publisher::create(&output.path("outputs.mcap")?, params, feed.base_frame()));
        let (mut publisher, mut views) = (publisher.transpose()?, Views::default());
        let mut findings = self.examine(&feed, |tick, started| {
            if extras.report {
                views.push(tick, started, params);
            }
            publisher.as_mut().map_or(Ok(()), |publisher| publisher.push(tick))?;
            frames.write(&frame_row(tick, params))
        })?;
        frames.finish()?;
        publisher.map_or(Ok(()), Publisher::finish)?;
        if findings.summary.differs_from_vehicle() {
            match agreeing_releases(recording, self.setup) {
                Ok(releases) => findings.summary.agreeing_releases = Some(releases),
                Err(error) if error.is_interruption() => return Err(error),
                Err(error) => findings.summary.notices.note(
                    NoticeKind::NotCompared,
                    format!("The other releases could not be tried: {error}."),
                ),
            }
        }
        write_tables(&findings.summary, output)?;
        if extras.report {
            let (timeline, views) = (findings.timeline(), views.draw(&findings.summary, self.setup.threads)?);
            let stills = views.iter().map(|view| (view.name.as_str(), &view.picture));
            for (name, picture) in [("timeline", &timeline)].into_iter().chain(stills) {
                output.write(&format!("plots/{name}.svg"), picture.svg()?)?;
                if extras.png {
                    output.write(&format!("plots/{name}.png"), picture.png()?)?;
                }
            }
            write_page(&output.path("report.html")?, &findings.summary, &findings.series, &timeline, &views)?;
        }
        Ok(findings.summary)
    }
}

/// Marks each alarm as a hit or not, and returns the windows that were missed.
fn judge(events: &mut [Event], windows: &PerChecker<LabelWindows>) -> PerChecker<Vec<Range<Span>>> {
    PerChecker::from_fn(|checker: Checker| {
        let mut alarms = Vec::new();
        for event in events.iter_mut().filter(|event| event.is_alarm() && event.checker == checker) {
            event.explanation.judgement = Some(windows[checker].judge(&(event.start..event.end)));
            alarms.push(event.start..event.end);
        }
        windows[checker].missed(&alarms)
    })
}

fn write_tables(summary: &Summary, output: &mut Output) -> Result<()> {
    let mut events = TableWriter::create(output, "events", &EVENT_COLUMNS)?;
    summary.events.iter().try_for_each(|event| events.write(&event.row(&summary.recording)))?;
    events.finish()?;
    let mut near_misses = TableWriter::create(output, "near_misses", &NEAR_MISS_COLUMNS)?;
    summary
        .near_misses
        .iter()
        .try_for_each(|near_miss| near_misses.write(&near_miss.row(&summary.recording)))?;
    near_misses.finish()?;
    let mut metrics = TableWriter::create(output, "metrics", &METRIC_COLUMNS)?;
    for metric in Metric::all(summary.labels.is_some()) {
        metrics.write(&[metric.name.into(), metric.cell(&summary.totals), metric.unit.into()])?;
    }
    metrics.finish()?;
    output.write("summary.json", format!("{:#}\n", summary.to_json()))
}
