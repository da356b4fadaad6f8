use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::*;
use crate::findings::sweep::{Ranker, Standing, rank};
use crate::findings::{Measures, Metric, Totals};
use crate::input::grid::{self, Grid};
use crate::input::labels::Labels;
use crate::input::settings::Settings;
use crate::input::timeline::{RequiredInputs, discover_all};
use crate::jobs::driver::TimeWindow;
use crate::jobs::replay::Analysis;
use crate::jobs::scenario::Scenario;
use crate::nodes::params::{ParamKey, Params, Profile};
use crate::nodes::{Checker, PerChecker};
use crate::support::testing::seeded;
use crate::support::text::listed;

struct Silent;

impl Reporter for Silent {
    fn start(&self, _: &str) -> Box<dyn Fn(f32) + '_> {
        Box::new(|_| {})
    }
}

fn grid(axes: &[(&str, &str)]) -> Result<Grid> {
    Grid::new(
        &axes
            .iter()
            .map(|&(key, values)| (key.into(), values.into()))
            .collect::<Vec<_>>(),
    )
}

#[test]
fn ranges_are_exact_in_decimal_and_include_their_end() {
    let values = |text| {
        listed(
            &grid(&[("collision.collision_distance", text)])
                .unwrap()
                .axes[0]
                .values,
        )
    };
    assert_eq!(values("0.1:0.7:0.1"), "0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7");
    assert_eq!(values("2,0:1:0.4,0.4"), "0.0, 0.4, 0.8, 2.0");
}

#[test]
fn bad_grids_are_refused_with_the_cause() {
    let fault = |axes: &[_]| grid(axes).unwrap_err().to_string();
    let time = "surround.state_clear_time";
    let gap = "collision.collision_distance";
    assert!(fault(&[(time, "0:1:0")]).contains("step over 0"));
    assert!(fault(&[(time, "0:1000:0.000001")]).contains("limit"));
    assert!(fault(&[(time, "0:1:0.001"), (gap, "0:1:0.001")]).contains("1002001 combinations"));
    assert!(fault(&[(time, "1"), (time, "2")]).contains("twice"));
}

#[test]
fn among_equals_the_set_that_loses_the_least_protection_wins() {
    let grid = grid(&[("collision.collision_distance", "0.05:0.2:0.05")]).unwrap();
    let base = Params::default();
    let ranker = Ranker::new((&grid, &base), true, PerChecker::default(), |_| false);
    // The last row is for the current values.
    let best = |rows: [(u32, u32); 5]| {
        let standings = rows.map(|(false_alarms, lost_wanted)| PerChecker {
            surround: Standing::default(),
            collision: Standing {
                false_alarms,
                lost_wanted,
                hits: 2 - lost_wanted,
                ..Standing::default()
            },
        });
        ranker.best(&standings, &[true; 5])
    };
    assert_eq!(
        [
            best([(0, 0), (0, 0), (2, 0), (3, 0), (2, 0)]),
            best([(0, 0), (1, 0), (2, 0), (3, 0), (2, 0)]),
            best([(0, 1), (0, 1), (2, 0), (3, 0), (2, 0)]),
        ],
        [1, 0, 2].map(|place| Some(grid::Set::Combination(place)))
    );
}

#[test]
fn the_front_has_the_fewest_false_alarms_for_each_count_of_misses() {
    let rows = [(0, 5), (0, 1), (1, 0), (2, 0)].map(|(misses, false_alarms)| {
        let mut totals = Totals::default();
        totals.checkers.collision.score.misses = misses;
        totals.checkers.collision.score.false_alarms = false_alarms;
        totals
    });
    assert_eq!(rank::front(&rows), BTreeMap::from([(0, 1), (1, 0)]));
}

/// Three axes from all the profile's keys, each with its default and one other value.
fn any_axes(profile: Profile) -> impl Strategy<Value = Vec<(String, String)>> {
    let keys: Vec<&ParamKey> = ParamKey::all_in(profile)
        .filter(|key| !key.name.contains("_drivable") && !key.name.ends_with("_label"))
        .collect();
    (subsequence(keys, 3), prop::array::uniform3(0.3..2.5)).prop_map(move |(keys, factors)| {
        let axis = |(key, factor): (&ParamKey, f64)| match key.read(&Params::new(profile)).number()
        {
            Some(number) if number.is_infinite() => {
                (key.name.clone(), format!("none,{:.3}", factor - 1.0))
            }
            Some(number) => (
                key.name.clone(),
                format!("{number},{:.3}", (number + 0.03) * factor),
            ),
            None => (key.name.clone(), "true,false".into()),
        };
        keys.into_iter().zip(factors).map(axis).collect()
    })
}

fn is_box_offset(key: &str) -> bool {
    key.starts_with("input.") && key.ends_with("_offset")
}

/// One offset alone gives an empty crop box, which is refused. So a whole box takes its place.
fn with_whole_crop_box(mut axes: Vec<(String, String)>) -> Vec<(String, String)> {
    if axes.iter().any(|(key, _)| is_box_offset(key)) {
        axes.retain(|(key, _)| !is_box_offset(key));
        for (direction, min, max) in [
            ("longitudinal", "-2", "1,5"),
            ("lateral", "-2", "2"),
            ("height", "-1", "3"),
        ] {
            axes.push((format!("input.min_{direction}_offset"), min.into()));
            axes.push((format!("input.max_{direction}_offset"), max.into()));
        }
    }
    axes
}

fn assert_rows_equal_replays(
    path: &Path,
    profile: Profile,
    axes: &[(String, String)],
    window: TimeWindow,
) {
    let scratch = tempfile::tempdir().unwrap();
    std::fs::write(
        scratch.path().join("labels.csv"),
        "kind,start_s,end_s\nSTOP,2,9\nERROR,0,6\nERROR,30,45\n",
    )
    .unwrap();
    let labels =
        Labels::read(&scratch.path().join("labels.csv"), &jiff::tz::TimeZone::UTC).unwrap();
    let setup = |params| Setup {
        settings: Settings {
            params,
            ..Settings::default()
        },
        window,
        threads: 2,
        ..Setup::default()
    };
    let grid = Grid::new(axes).unwrap();
    let base = Params::new(profile);
    let sources = discover_all(&[path.into()], false).unwrap();
    let labels = labels.assign(&sources).unwrap();
    let sweep = Sweep {
        setup: &setup(base.clone()),
        base: None,
        unwanted: None,
        grid: &grid,
        labels: Some(&labels),
        presentation: &Presentation::default(),
    };
    let swept = sweep
        .run(
            &Runner {
                sources: &sources,
                others: &[],
                folder: scratch.path(),
                resume: false,
                threads: 2,
                is_heavy: false,
                cluster: None,
            },
            &Silent,
        )
        .unwrap();
    let recording = Recording::open(&sources[0], 1).unwrap();
    for (set, row) in grid.sets().zip(swept.rows.iter().chain(&swept.current)) {
        let setup = setup(grid.params(&base, set));
        let job = Analysis {
            labels: Some(&labels),
            ..Analysis::plain(&setup)
        };
        let replayed = job
            .examine(
                &setup
                    .prepare(&recording, RequiredInputs::default())
                    .unwrap(),
                &mut [],
            )
            .unwrap()
            .summary
            .totals;
        for checker in Checker::BOTH {
            let verdict = replayed.verdict(checker);
            assert_eq!(row.verdict(checker), verdict, "{set:?} of {axes:?}");
        }
        for metric in Metric::all(Measures::ALL) {
            assert_eq!(
                metric.value(row),
                metric.value(&replayed),
                "{} in {set:?} of {axes:?}",
                metric.name
            );
        }
    }
}

#[test]
fn slow_every_row_equals_a_replay_in_every_profile() {
    let drives = vec![
        "conformance/drive-2",
        "conformance/drive-9",
        "releases/mixed-19",
        "releases/odd-20",
    ];
    let mut runner = TestRunner::new(seeded(1));
    for &profile in Profile::ALL.iter().cycle().take(2 * Profile::ALL.len()) {
        let cases = (
            any_axes(profile),
            select(drives.clone()),
            select(vec![0.0, 4.05]),
        );
        let (axes, drive, start) = cases.new_tree(&mut runner).unwrap().current();
        let axes = with_whole_crop_box(axes);
        let window = TimeWindow::new(Some(start), Some(40.0)).unwrap();
        assert_rows_equal_replays(
            Path::new(&format!("tests/data/{drive}.mcap")),
            profile,
            &axes,
            window,
        );
    }
}

#[test]
fn rows_equal_replays_across_segments_timers_and_inputs() {
    let scratch = tempfile::tempdir().unwrap();
    let path = Scenario::read(Path::new("scenarios/inputs/long-silence.yaml"))
        .unwrap()
        .files(scratch.path())
        .unwrap()
        .remove(0);
    let axes = [
        ("timing.phase", "0,0.037"),
        ("timing.period", "0.1,0.25"),
        ("collision.use_dynamic_object", "true,false"),
    ];
    assert_rows_equal_replays(
        &path,
        Profile::Documented,
        &axes.map(|(key, values)| (key.into(), values.into())),
        TimeWindow::default(),
    );
}

#[test]
fn slow_rows_equal_replays_over_many_zones_and_footprints() {
    let margins = |class: &str| {
        ["front", "side", "back"].map(|side| {
            (
                format!("surround.{class}.surround_check_{side}_distance"),
                "0.1,0.9".to_owned(),
            )
        })
    };
    let with = |axes: &[(String, String)], key: &str, values: &str| {
        [axes, &[(key.into(), values.into())]].concat()
    };
    let cloud = with(
        &margins("pointcloud"),
        "surround.pointcloud.enable_check",
        "true",
    );
    let vehicle = with(
        &with(&[], "vehicle.wheel_base", "1:4:1"),
        "vehicle.left_overhang",
        "-0.3,0.6",
    );
    let cases = [
        (Profile::Autoware0_47, cloud.clone()),
        (Profile::Autoware0_38, cloud),
        (
            Profile::Autoware2026_08,
            with(
                &margins("pedestrian")[..2],
                "surround.car.enable_check",
                "true,false",
            ),
        ),
        (Profile::Documented, vehicle),
    ];
    for ((profile, axes), drive) in cases
        .into_iter()
        .zip(["conformance/drive-2", "releases/mixed-19"].iter().cycle())
    {
        assert_rows_equal_replays(
            Path::new(&format!("tests/data/{drive}.mcap")),
            profile,
            &axes,
            TimeWindow::default(),
        );
    }
}
