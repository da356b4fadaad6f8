//! `checker diff` says only what it compared.

use serde_json::json;

use crate::harness::Desk;

const DEPARTURE: &str = "{duration: 5, ego: [{at: 4, speed: 1}]}";

fn replay(desk: &Desk, out: &str, flags: &str) {
    desk.run(&format!("replay d.mcap --no-report --out {out} {flags}"))
        .exits(0);
}

#[test]
fn trials_that_were_traded_within_a_probe_are_a_difference() {
    let desk = Desk::new();
    desk.synth("d.mcap", DEPARTURE);
    for (out, side) in [("a", "front"), ("b", "back")] {
        let margin = format!("surround.pedestrian.surround_check_{side}_distance=0.01");
        replay(&desk, out, &format!("--probes standard --set {margin}"));
    }
    desk.run("diff a b --out out").exits(1).names("child");
    let diff = desk.json("out/diff.json");
    assert_eq!(diff["probes"]["child"][0], diff["probes"]["child"][1]);
    assert_eq!(
        diff["changed_trials"]["child"],
        json!({"now_missed": 1, "now_caught": 1})
    );
}

#[test]
fn probes_or_a_map_in_only_one_run_are_a_difference() {
    let desk = Desk::new();
    desk.synth("d.mcap", DEPARTURE);
    replay(&desk, "plain", "");
    for (flags, name) in [
        ("--protection", "protection"),
        ("--probes standard", "child"),
    ] {
        replay(&desk, "more", flags);
        for runs in ["plain more", "more plain"] {
            desk.run(&format!("diff {runs} --out out")).exits(1);
            assert!(
                desk.json("out/diff.json")["not_compared"]
                    .to_string()
                    .contains(name)
            );
        }
    }
}

#[test]
fn the_rules_of_an_upgrade_follow_the_values_of_each_run() {
    let desk = Desk::new();
    desk.synth("d.mcap", DEPARTURE);
    replay(&desk, "old", "--profile 0.38");
    for ignores in [true, false] {
        replay(
            &desk,
            "new",
            &format!("--profile 0.47 --set collision.ignore_behind_rear_axle={ignores}"),
        );
        desk.run("diff old new --out out").exits(1);
        let rules = desk.json("out/diff.json")["rules"].to_string();
        assert_eq!(rules.contains("rear axle"), ignores, "{rules}");
        assert!(
            rules.contains("standstill") && rules.contains("off_duration = 5"),
            "{rules}"
        );
    }
}

#[test]
fn the_page_counts_the_alarms_that_it_leaves_out() {
    let desk = Desk::new();
    desk.synth("d.mcap", "{duration: 103, repeat: 1, objects: [{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.4, from: 0.3, to: 0.6}]}");
    replay(&desk, "a", "");
    replay(&desk, "b", "--set surround.pedestrian.enable_check=false");
    desk.run("diff a b --out out").exits(1);
    assert_eq!(
        desk.json("out/diff.json")["alarms"]
            .as_array()
            .unwrap()
            .len(),
        103
    );
    assert!(desk.read("out/diff.html").contains(" 3 more"));
}
