//! The data behind the page's player: a small record for each tick of the whole drive.

mod legend;
mod record;
mod spool;

use std::collections::VecDeque;
use std::io::{self, Write};

use jiff::tz::TimeZone;
use record::{DrawnZone, Encoder};
use serde_json::Value as Json;
use spool::{Rank, Spool};

use crate::findings::{Finding, Tick, has_near_miss};
use crate::nodes::geometry::Vec2;
use crate::nodes::params::Params;
use crate::nodes::{Checker, Sight};
use crate::report::plot::Series;
use crate::report::{Shown, Summary};
use crate::support::error::{FileContext, Result};
use crate::support::time::Span;

/// The ticks this near to an event are thinned last.
const NEAR_EVENT: Span = Span::from_millis(3000);
/// All ticks share this many far cloud points.
const SCENERY_POINTS: usize = 1_000_000;

pub(crate) struct PlayerLog<'a> {
    encoder: Encoder<'a>,
    /// The last ticks wait here, because an event that starts soon raises their rank.
    recent: VecDeque<(Span, Rank, Vec<u8>)>,
    /// The last tick's conditions, to notice where an event starts or ends.
    conditions: Option<[[bool; 4]; 2]>,
    near_until: Span,
    spool: Spool,
}

impl<'a> PlayerLog<'a> {
    /// How many far cloud points each tick can show, if the ticks span about this long.
    pub fn scenery_points(params: &Params, length: Span) -> usize {
        let ticks = (length.seconds() / params.timing.period.seconds()).max(1.0) as usize;
        (SCENERY_POINTS / ticks).clamp(40, 256)
    }

    pub fn new(params: &'a Params, zone: TimeZone, scenery_points: usize) -> Result<PlayerLog<'a>> {
        Ok(PlayerLog {
            encoder: Encoder::new(params, zone, scenery_points),
            recent: VecDeque::new(),
            conditions: None,
            near_until: Span::ZERO,
            spool: Spool::new().writing(&std::env::temp_dir())?,
        })
    }

    fn release(&mut self, until: Span) -> Result<()> {
        while let Some((_, rank, record)) = self.recent.pop_front_if(|(at, ..)| *at <= until) {
            self.spool
                .push(rank, &record)
                .writing(&std::env::temp_dir())?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<PlayerTicks> {
        self.release(Span::MAX)?;
        Ok(PlayerTicks {
            spool: self.spool,
            origin: self.encoder.origin.unwrap_or_default(),
            zones: self.encoder.zones.into_iter().collect(),
        })
    }
}

impl Finding for PlayerLog<'_> {
    fn push(&mut self, tick: Tick) -> Result<()> {
        if !tick.is_reported {
            return Ok(());
        }
        let now = tick.frame.elapsed;
        let conditions = Checker::BOTH.map(|checker| {
            let outcome = tick.decision.outcome(checker);
            [
                outcome.is_alarm,
                outcome.is_suppressed,
                has_near_miss(tick, checker),
                outcome.sight != Sight::Full,
            ]
        });
        let is_change = self.conditions.replace(conditions) != Some(conditions);
        if is_change || conditions.iter().any(|own| own[..3].contains(&true)) {
            self.near_until = now + NEAR_EVENT;
            for (_, rank, _) in &mut self.recent {
                *rank = Rank::NearEvent.max(*rank);
            }
        }
        let rank = match (is_change, now <= self.near_until) {
            (true, _) => Rank::Change,
            (false, true) => Rank::NearEvent,
            (false, false) => Rank::Far,
        };
        self.recent
            .push_back((now, rank, self.encoder.encode(tick).into()));
        self.release(now - NEAR_EVENT)
    }
}

pub(crate) struct PlayerTicks {
    spool: Spool,
    /// The ticks' positions are relative to this point on the map.
    origin: Vec2,
    zones: Vec<DrawnZone>,
}

impl PlayerTicks {
    /// What the player needs beside the ticks.
    pub(super) fn data(&self, summary: &Summary, series: &Series, events: &[Shown]) -> Json {
        legend::player_data(summary, series, events, self.origin, &self.zones)
    }

    /// Thins the ticks until they take no more than `room` characters of base64.
    pub(super) fn fit_into(&mut self, room: usize) {
        self.spool.fit_into(room as u64 / 4 * 3);
    }

    /// What was left out, if anything.
    pub(super) fn thinning(&self) -> Option<String> {
        let [far, near] = [Rank::Far, Rank::NearEvent].map(|rank| self.spool.stride(rank));
        (far > 1).then(|| {
            format!(
                "This drive is long, so the player keeps 1 tick in {far}. Within 3 s of an event \
                 it keeps 1 in {near}. To see every tick, replay a part with --start and --end."
            )
        })
    }

    pub(super) fn write_base64(self, out: &mut impl Write) -> io::Result<()> {
        let mut encoder =
            base64::write::EncoderWriter::new(out, &base64::engine::general_purpose::STANDARD);
        self.spool.copy_to(&mut encoder)?;
        encoder.finish().map(drop)
    }
}
