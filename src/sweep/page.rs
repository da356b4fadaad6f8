//! A sweep's `report.html`.

use askama::Template;

use super::{Swept, plots, rank};
use crate::error::{Error, Result};
use crate::output::Output;
use crate::report::STYLE;
use crate::results::Metric;
use crate::text::printable;

const MAX_PAIRS: usize = 15;
const MAX_RANKED: usize = 10;

#[derive(Template)]
#[template(path = "sweep.html")]
struct Page<'a> {
    style: &'a str,
    swept: &'a Swept,
    notices: Vec<(&'static str, String)>,
    rule: &'a str,
    front: Option<String>,
    /// The first row names the columns.
    ranked: Vec<Vec<String>>,
    reference: &'a str,
    curves: Vec<String>,
    heat_maps: Vec<String>,
    omitted_pairs: usize,
}

pub(super) fn write(swept: &Swept, output: &mut Output) -> Result<()> {
    let steps = rank::steps_from(&swept.grid, &swept.base);
    let reference = swept.best().or(steps.iter().position(|&steps| steps == 0)).unwrap_or(0);
    let names = if swept.has_labels {
        &["misses", "false_alarms", "unwanted_time_s"][..]
    } else {
        &["stop_events", "stop_time_s", "error_events", "error_time_s"]
    };
    let mut metrics = Vec::new();
    for name in names {
        let metric = Metric::find(name, true)?;
        metrics.push((
            metric,
            swept.rows.iter().map(|row| metric.value(row).unwrap_or(0.0)).collect::<Vec<f64>>(),
        ));
    }
    let axes: Vec<_> = swept.grid.axes.iter().filter(|axis| axis.values.len() > 1).collect();
    // Only the metrics that an axis moves are drawn against it.
    let moves = |axis: &super::grid::Axis, values: &[f64]| {
        (0..values.len()).any(|at| values[at] != values[axis.moved(at, 0)])
    };
    let moved: Vec<Vec<bool>> =
        axes.iter().map(|axis| metrics.iter().map(|(_, values)| moves(axis, values)).collect()).collect();
    let mut curves = Vec::new();
    for (axis, moved) in axes.iter().zip(&moved) {
        for (_, (metric, values)) in metrics
            .iter()
            .enumerate()
            .filter(|(index, _)| moved[*index] || *index == 0 && !moved.contains(&true))
        {
            curves.push(
                plots::curve(axis, metric, values, reference)
                    .inline_svg(&format!("{} against {}", metric.name, axis.key.name)),
            );
        }
    }
    let pairs: Vec<(usize, usize)> =
        (0..axes.len()).flat_map(|up| (0..up).map(move |across| (across, up))).collect();
    let mut heat_maps = Vec::new();
    for &(across, up) in pairs.iter().take(MAX_PAIRS) {
        let by_both: Vec<usize> =
            (0..metrics.len()).filter(|&index| moved[across][index] && moved[up][index]).collect();
        let by_either =
            (0..metrics.len()).find(|&index| moved[across][index] || moved[up][index]).unwrap_or(0);
        for (metric, values) in (if by_both.is_empty() { vec![by_either] } else { by_both })
            .into_iter()
            .map(|index| &metrics[index])
        {
            heat_maps.push(
                plots::heat_map([axes[across], axes[up]], metric, values, reference)
                    .inline_svg(&format!("Heat map of {}", metric.name)),
            );
        }
    }
    let front = swept.has_labels.then(|| plots::front(swept));
    if let Some(front) = &front {
        output.write("plots/front.svg", front.svg()?)?;
    }
    let page = Page {
        style: STYLE,
        swept,
        notices: swept.notices.labelled().map(|(kind, text)| (kind, printable(text).into())).collect(),
        rule: rank::RULE,
        front: front.map(|front| front.inline_svg("Misses against false alarms")),
        ranked: ranked(swept)?,
        reference: if swept.best().is_some() {
            "the best set"
        } else {
            "the set nearest to the parameters in force"
        },
        curves,
        heat_maps,
        omitted_pairs: pairs.len().saturating_sub(MAX_PAIRS),
    };
    output.write(
        "report.html",
        page.render().map_err(|error| Error::new(format!("cannot make the page: {error}")))?,
    )
}

fn ranked(swept: &Swept) -> Result<Vec<Vec<String>>> {
    let metrics =
        ["misses", "false_alarms", "unwanted_time_s", "mean_reaction_s"].map(|name| Metric::find(name, true));
    let metrics = metrics.into_iter().collect::<Result<Vec<_>>>()?;
    let names = swept
        .grid
        .axes
        .iter()
        .map(|axis| axis.key.name.clone())
        .chain(metrics.iter().map(|metric| metric.name.into()));
    let rows = swept.ranking.iter().take(MAX_RANKED).filter(|&&at| swept.is_allowed[at]).map(|&at| {
        let values = swept.grid.axes.iter().map(|axis| axis.value(at).to_string());
        values.chain(metrics.iter().map(|metric| metric.cell(&swept.rows[at]).text())).collect()
    });
    Ok([names.collect()].into_iter().chain(rows).collect())
}
