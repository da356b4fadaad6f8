//! A replay with everything that is made of it: tables, summary, plots, page and output recording.

use std::ops::ControlFlow;

use jiff::tz::TimeZone;

use super::Setup;
use super::identify::agreeing_releases;
use crate::error::Result;
use crate::labels::Labels;
use crate::output::Output;
use crate::recording::Recording;
use crate::report::plot::{Picture, Series, timeline};
use crate::report::{Publisher, Summary, Views, write_page};
use crate::results::{
    AgreementLog, Coverage, EVENT_COLUMNS, Event, EventLog, FRAME_COLUMNS, METRIC_COLUMNS, Metric, Tally,
    Tick, frame_row,
};
use crate::table::TableWriter;
use crate::timeline::{ClockKind, Feed, Needs};

/// What is written beside the tables.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Extras {
    pub report: bool,
    pub png: bool,
    pub mcap: bool,
}

pub(crate) struct Analysis<'a> {
    pub setup: &'a Setup,
    pub labels: Option<&'a Labels>,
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
        let windows = self.labels.map(|labels| labels.windows(&recording.name)).unwrap_or_default();
        let mut tally = Tally::new(period, windows.map(|windows| windows.within(window.start, window.end)));
        let mut events = EventLog::new(params, feed.available, is_wall_clock);
        let (mut agreement, mut series) = (AgreementLog::new(&recording.topics, period), Series::new(period));
        let (mut first, mut coverage) = (None, Coverage::default());
        let mut notices = self.setup.run(feed, self.progress, |tick, is_inside| {
            agreement.push(tick);
            if !is_inside {
                events.push(tick);
                events.clear();
                return Ok(ControlFlow::Continue(()));
            }
            let frame = tick.frame;
            first.get_or_insert((
                frame.time,
                frame.elapsed,
                if is_wall_clock { frame.time } else { frame.log_time },
            ));
            tally.push(tick);
            coverage.push(tick);
            series.push(tick);
            each(tick, events.push(tick))
        })?;
        events.events.sort_by_key(|event| event.number);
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
            has_labels: self.labels.is_some(),
            events: events.events,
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
        let (mut publisher, mut views) = (publisher.transpose()?, Views::new(params));
        let mut findings = self.examine(&feed, |tick, started| {
            if extras.report {
                views.push(tick, started)?;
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
                Err(error) => {
                    findings.summary.notices.note(format!("The other releases could not be tried: {error}."))
                }
            }
        }
        write_tables(&findings.summary, output)?;
        if extras.report {
            let timeline = findings.timeline();
            let events =
                views.all.iter().map(|views| (format!("event-{:03}", views.event.number), &views.picture));
            for (name, picture) in [("timeline".into(), &timeline)].into_iter().chain(events) {
                output.write(&format!("plots/{name}.svg"), picture.svg()?)?;
                if extras.png {
                    output.write(&format!("plots/{name}.png"), picture.png()?)?;
                }
            }
            write_page(&output.path("report.html")?, &findings.summary, &timeline, &views.all)?;
        }
        Ok(findings.summary)
    }
}

fn write_tables(summary: &Summary, output: &mut Output) -> Result<()> {
    let mut events = TableWriter::create(output, "events", &EVENT_COLUMNS)?;
    summary.events.iter().try_for_each(|event| events.write(&event.row(&summary.recording)))?;
    events.finish()?;
    let mut metrics = TableWriter::create(output, "metrics", &METRIC_COLUMNS)?;
    for metric in Metric::all(summary.has_labels) {
        metrics.write(&[metric.name.into(), metric.cell(&summary.totals), metric.unit.into()])?;
    }
    metrics.finish()?;
    output.write("summary.json", format!("{:#}\n", summary.to_json()))
}
