//! A sweep's `report.html`.

use std::collections::BTreeSet;

use askama::Template;

use super::plots::{self, Plotted};
use super::trade::TradeRow;
use crate::findings::sweep::{Swept, rank};
use crate::findings::{Fault, Metric, Totals};
use crate::input::grid::{Axis, Set};
use crate::nodes::Checker;
use crate::report::page::prose::render_page;
use crate::report::{PageTop, ParameterRow, parameter_rows};
use crate::support::error::Result;
use crate::support::output::Output;
use crate::support::text::{counted, listed, printable};

const MAX_PAIRS: usize = 15;
const MAX_RANKED: usize = 10;

#[derive(Template)]
#[template(path = "sweep.html")]
struct SweepPage<'a> {
    top: PageTop,
    swept: &'a Swept,
    trade: Vec<TradeRow>,
    front: Option<String>,
    /// The front has several dots, which a line joins.
    has_front_line: bool,
    /// The large dot and the frame mark the best set.
    is_best_marked: bool,
    trade_off: Option<String>,
    columns: Vec<String>,
    ranked: Vec<Vec<String>>,
    /// The best set's: the recording, the alarm, what went wrong and when.
    faults: Vec<[String; 4]>,
    unlisted_faults: u64,
    /// The trials of probes that the best set misses.
    missed_trials: Option<String>,
    parameters: Vec<ParameterRow>,
    reference: &'a str,
    curves: Vec<String>,
    heat_maps: Vec<String>,
    omitted_pairs: usize,
}

pub(crate) fn write_sweep_page(
    swept: &Swept,
    faults: &[(String, Checker, Fault)],
    output: &mut Output,
) -> Result<()> {
    let nearest_to_current = rank::steps_from(&swept.grid, &swept.base)
        .iter()
        .position(|&steps| steps == 0)
        .unwrap_or(0);
    let best_on_grid = swept.best().and_then(Set::combination);
    let reference = best_on_grid.unwrap_or(nearest_to_current);
    let names = if swept.has_labels {
        &["misses", "false_alarms", "unwanted_time_s"][..]
    } else {
        &["stop_events", "stop_time_s", "error_events", "error_time_s"]
    };
    let mut metrics = Vec::new();
    for name in names
        .iter()
        .chain(has_trials(swept).then_some(&"probes_caught"))
    {
        let metric = Metric::named(name)?;
        let values = swept
            .rows
            .iter()
            .map(|row| metric.value(row).unwrap_or(0.0))
            .collect();
        let current = swept
            .current
            .as_ref()
            .and_then(|totals| metric.value(totals));
        metrics.push(Plotted {
            metric,
            values,
            reference,
            is_best: best_on_grid.is_some(),
            base: &swept.base,
            current,
            rejections: &swept.choice.rejections,
        });
    }
    let mut axes: Vec<&Axis> = swept.grid.axes.iter().collect();
    axes.retain(|axis| axis.values.len() > 1);
    // Only the metrics that an axis changes are drawn against it.
    let mut moved: Vec<Vec<bool>> = Vec::new();
    let mut curves = Vec::new();
    for axis in &axes {
        let own: Vec<bool> = metrics
            .iter()
            .map(|shown| shown.varies_along(axis))
            .collect();
        for (index, shown) in metrics.iter().enumerate() {
            if own[index] || index == 0 && !own.contains(&true) {
                let title = format!("{} against {}", shown.metric.words(), axis.key.name);
                curves.push(plots::curve(axis, shown).inline_svg(&title));
            }
        }
        moved.push(own);
    }
    let pairs: Vec<(usize, usize)> = (0..axes.len())
        .flat_map(|up| (0..up).map(move |across| (across, up)))
        .collect();
    let mut heat_maps = Vec::new();
    for &(across, up) in pairs.iter().take(MAX_PAIRS) {
        let mut drawn: Vec<usize> = (0..metrics.len())
            .filter(|&index| moved[across][index] && moved[up][index])
            .collect();
        let by_either = (0..metrics.len())
            .find(|&index| moved[across][index] || moved[up][index])
            .unwrap_or(0);
        if drawn.is_empty() {
            drawn.push(by_either);
        }
        for shown in drawn.into_iter().map(|index| &metrics[index]) {
            let title = format!("Heat map of {}", shown.metric.words());
            heat_maps.push(plots::heat_map([axes[across], axes[up]], shown).inline_svg(&title));
        }
    }
    let has_axes = !swept.grid.axes.is_empty();
    let front = (has_axes && swept.has_labels).then(|| plots::front(swept));
    if let Some(front) = &front {
        output.write("plots/front.svg", front.svg()?)?;
    }
    let trade_off = (has_axes && has_trials(swept)).then(|| plots::probe_trade_off(swept));
    if let Some(trade_off) = &trade_off {
        output.write("plots/probes.svg", trade_off.svg()?)?;
    }
    let best = swept.best_totals();
    let score = best.map(Totals::score).unwrap_or_default();
    let probes = best.map(Totals::probes).unwrap_or_default();
    let (columns, ranked) = ranked(swept)?;
    let page = SweepPage {
        trade: swept.trade(),
        has_front_line: rank::front(&swept.rows).len() > 1,
        is_best_marked: best_on_grid.is_some(),
        faults: faults.iter().map(fault_row).collect(),
        unlisted_faults: (score.misses + score.false_alarms + score.unreviewed + score.masked)
            .saturating_sub(faults.len() as u64),
        missed_trials: (probes.missed() > 0).then(|| counted(probes.missed(), "probe trial")),
        parameters: parameters(swept),
        top: top(swept, !curves.is_empty(), !heat_maps.is_empty()),
        swept,
        front: front.map(|front| front.inline_svg("Misses against false alarms")),
        columns,
        ranked,
        trade_off: trade_off.map(|picture| {
            picture.inline_svg("The share of probes caught against false alarms an hour")
        }),
        reference: if best_on_grid.is_some() {
            "the best set"
        } else {
            "the set nearest to the current values"
        },
        curves,
        heat_maps,
        omitted_pairs: pairs.len().saturating_sub(MAX_PAIRS),
    };
    output.write("report.html", render_page(&page)?)
}

/// A key may wrap after each of its parts. An attribute cannot hold a `<wbr>` for that.
fn wrapping(key: &str) -> String {
    Vec::from_iter(key.split_inclusive(['.', '_'])).join("\u{200b}")
}

fn has_trials(swept: &Swept) -> bool {
    swept.rows.iter().any(|row| row.probes().trials > 0)
}

fn fault_row((recording, checker, fault): &(String, Checker, Fault)) -> [String; 4] {
    let (what, during) = fault.describe();
    [
        printable(recording).into(),
        checker.alarm().into(),
        what.into(),
        format!("{} s to {} s", during.start, during.end),
    ]
}

fn top(swept: &Swept, has_curves: bool, has_pairs: bool) -> PageTop {
    let has_axes = !swept.grid.axes.is_empty();
    let parts = [
        ("outcome", "The outcome", true),
        ("faults", "Still wrong", swept.best().is_some()),
        (
            "trade-offs",
            "Trade-offs",
            has_axes && (swept.has_labels || has_trials(swept)),
        ),
        ("ranks", "Ranking", has_axes && swept.has_labels),
        ("axes", "Each key", has_curves),
        ("pairs", "Pairs of keys", has_pairs),
        ("parameters", "Parameters", true),
    ];
    PageTop::new(
        "Sweep",
        &swept.heading(),
        swept.answer(),
        &swept.notices,
        &parts,
    )
}

fn parameters(swept: &Swept) -> Vec<ParameterRow> {
    const MAX_VALUES: usize = 12;
    let mut rows = parameter_rows(&swept.base, &swept.origins);
    for row in &mut rows {
        let Some(axis) = swept.grid.axes.iter().find(|axis| axis.key.name == row.key) else {
            continue;
        };
        row.others = match &axis.values[..] {
            [first, .., last] if axis.values.len() > MAX_VALUES => {
                format!(
                    "swept over {} values from {first} to {last}",
                    axis.values.len()
                )
            }
            values => format!("swept over {}", listed(values)),
        };
    }
    rows
}

/// The names of the columns, and the rows.
fn ranked(swept: &Swept) -> Result<(Vec<String>, Vec<Vec<String>>)> {
    let names = [
        "misses",
        "false_alarms",
        "swallowed_false_alarms",
        "unwanted_time_s",
        "mean_reaction_s",
    ];
    let names = names
        .into_iter()
        .chain(has_trials(swept).then_some("probe_recall"));
    let metrics = names.map(Metric::named).collect::<Result<Vec<_>>>()?;
    let keys = swept.grid.keys();
    let (current, best) = (swept.current_set(), swept.best());
    let closest = swept
        .is_every_set_rejected()
        .then(|| swept.closest())
        .flatten();
    let mut head = vec!["Rank".to_owned(), "Result".to_owned()];
    head.extend(keys.iter().map(|key| key.name.clone()));
    head.extend(metrics.iter().map(Metric::words));
    let mut table = Vec::new();
    let mut shown = Vec::from_iter((current == Set::OffGrid).then(|| (current, "none".to_owned())));
    let mut reasons = BTreeSet::new();
    let ranking = swept.choice.ranking.order.iter();
    for (&set, rank) in ranking.filter(|&&set| set != Set::OffGrid).zip(1_usize..) {
        let is_top = rank <= MAX_RANKED;
        // The first set with each reason shows what the better scores would cost.
        let is_example = reasons.insert(swept.passed_over(set));
        if is_top || is_example || [Some(current), best, closest].contains(&Some(set)) {
            shown.push((set, rank.to_string()));
        }
    }
    for (set, rank) in shown {
        let Some(totals) = swept.totals(set) else {
            continue;
        };
        let params = swept.grid.params(&swept.base, set);
        let marks = [
            (Some(set) == best).then(|| "Best.".into()),
            (Some(set) == closest).then(|| "Closest.".into()),
            (set == current).then(|| "Current values.".into()),
            swept.why_passed_over(set).map(|why| format!("It {why}.")),
        ];
        let marks: Vec<String> = marks.into_iter().flatten().collect();
        let mut row = vec![rank, marks.join(" ")];
        row.extend(keys.iter().map(|key| key.read(&params).to_string()));
        row.extend(metrics.iter().map(|own| own.shown(own.value(totals))));
        table.push(row);
    }
    Ok((head, table))
}
