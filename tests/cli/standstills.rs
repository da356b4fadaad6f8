//! Every standstill, and what held the vehicle.

use crate::fixtures::{Cdr, Message, SECOND, read, to_mcap};
use crate::harness::{Desk, notices};
use crate::statements::assert_gives_numbers;

const PLANNING: &str = "autoware_internal_planning_msgs";
const STOP: u16 = 3;
const SLOW_DOWN: u16 = 2;

fn message(tenths: u64, topic: &str, type_name: &str, cdr: &Cdr) -> Message {
    cdr.message(
        topic,
        type_name,
        1_767_276_000 * SECOND + tenths * SECOND / 10,
    )
}

fn factor(tenths: u64, module: &str, behaviour: u16, distance: f32) -> Message {
    let mut cdr = Cdr::default();
    cdr.header()
        .count(1)
        .text(module)
        .put([1])
        .count(1)
        .pose(0.0);
    cdr.put([0; 4])
        .put([0; 4])
        .put(distance.to_le_bytes())
        .put(behaviour.to_le_bytes())
        .text("");
    cdr.header().count(0).put([0]).text("");
    message(
        tenths,
        &format!("/planning/planning_factors/{module}"),
        &format!("{PLANNING}/msg/PlanningFactorArray"),
        &cdr,
    )
}

fn stop_reason(tenths: u64, reason: &str, x: f64) -> Message {
    let mut cdr = Cdr::default();
    cdr.header()
        .count(1)
        .text(reason)
        .count(1)
        .pose(x)
        .put([0; 8])
        .count(0);
    message(
        tenths,
        "/planning/scenario_planning/status/stop_reasons",
        "tier4_planning_msgs/msg/StopReasonArray",
        &cdr,
    )
}

fn held_by(desk: &Desk, recording: &str) -> [String; 2] {
    desk.run(&format!("replay {recording} --no-report --out out"))
        .exits(0);
    let row = desk.table("out/standstills.csv").remove(0);
    ["held_by", "likely_causes"].map(|column| row[column].clone())
}

fn standing_with(desk: &Desk, extra: Vec<Message>) {
    desk.synth(
        "d.mcap",
        "{duration: 14, origin: {x: 50}, objects: [{box: [1, 1], x: 2, y: 1.5, from: 11, to: 12}]}",
    );
    let mut messages = [read(&desk.path("d.mcap")), extra].concat();
    messages.sort_by_key(|message| message.time);
    desk.write("d.mcap", to_mcap(&messages));
}

fn mrm(tenths: u64, state: u16, behaviour: u16) -> Message {
    let mut cdr = Cdr::default();
    cdr.count(0)
        .count(0)
        .put(state.to_le_bytes())
        .put(behaviour.to_le_bytes());
    message(
        tenths,
        "/api/fail_safe/mrm_state",
        "autoware_adapi_v1_msgs/msg/MrmState",
        &cdr,
    )
}

fn diagnostic(tenths: u64, name: &str, level: u8) -> Message {
    let mut cdr = Cdr::default();
    cdr.header()
        .count(1)
        .put([level])
        .text(name)
        .text("")
        .text("")
        .count(0);
    message(
        tenths,
        "/diagnostics",
        "diagnostic_msgs/msg/DiagnosticArray",
        &cdr,
    )
}

#[test]
fn an_emergency_stop_names_what_got_worse_just_before_it_also_in_copies() {
    let desk = Desk::new();
    let diagnostics = [
        (1, "gnss: always bad", 2),
        (1, "ndt: score", 0),
        (1, "lidar: long ago", 0),
        (20, "lidar: long ago", 2),
        (58, "ndt: score", 2),
        (59, "gnss: always bad", 2),
        (1, "disk: always warns", 1),
        (59, "disk: always warns", 1),
        (1, "imu: recovers", 2),
        (59, "imu: recovers", 1),
        (59, "cpu: warm", 1),
        (59, "radar: stale", 3),
        (70, "planner: afterwards", 2),
    ];
    let mut extra = diagnostics
        .map(|(at, name, level)| diagnostic(at, name, level))
        .to_vec();
    extra.extend([mrm(1, 1, 1), mrm(60, 2, 2), mrm(65, 3, 2)]);
    standing_with(&desk, extra);
    desk.run("slim d.mcap --out slim").exits(0);
    for recording in ["d.mcap", "slim/d.mcap"] {
        assert_eq!(
            held_by(&desk, recording),
            ["mrm_emergency_stop", "ndt: score; cpu: warm; radar: stale"]
        );
    }
    desk.frames("d.mcap --start 8");
    assert_eq!(
        desk.table("out/standstills.csv")[0]["emergency_stop_s"],
        "6.0"
    );
    desk.run("clip d.mcap --start 11 --end 13 --out clips --name c")
        .exits(0);
    // It began before the clip, so its time is not known.
    assert_eq!(held_by(&desk, "clips/c.mcap")[0], "mrm_emergency_stop");
    assert_eq!(desk.table("out/standstills.csv")[0]["emergency_stop_s"], "");
}

#[test]
fn a_manoeuvre_that_has_failed_still_holds_the_vehicle() {
    let desk = Desk::new();
    standing_with(&desk, vec![mrm(1, 1, 1), mrm(60, 4, 2)]);
    assert_eq!(held_by(&desk, "d.mcap")[0], "mrm_emergency_stop");
}

#[test]
fn driving_off_ends_a_hold_whose_end_was_not_recorded() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 9, ego: [{at: 3, speed: 2}, {at: 5, speed: 0}]}",
    );
    let mut messages = [
        read(&desk.path("d.mcap")),
        vec![mrm(5, 2, 2), limit(6, "alpha", 0.0)],
    ]
    .concat();
    messages.sort_by_key(|message| message.time);
    desk.write("d.mcap", to_mcap(&messages));
    assert_eq!(held_by(&desk, "d.mcap")[0], "mrm_emergency_stop alpha");
    assert_eq!(desk.table("out/standstills.csv")[1]["held_by"], "");
}

#[test]
fn a_velocity_factor_holds_by_its_pose_and_an_unreadable_topic_is_named() {
    let factor = |tenths, behaviour: &str, x, distance: f32, status: u16| {
        let mut cdr = Cdr::default();
        cdr.header()
            .count(1)
            .pose(x)
            .put(distance.to_le_bytes())
            .put(status.to_le_bytes());
        cdr.text(behaviour).text("").text("").count(0);
        let topic = format!("/planning/velocity_factors/{behaviour}");
        message(
            tenths,
            &topic,
            "autoware_adapi_v1_msgs/msg/VelocityFactorArray",
            &cdr,
        )
    };
    let desk = Desk::new();
    standing_with(
        &desk,
        vec![
            factor(10, "crosswalk", 51.0, f32::NAN, 0),
            factor(10, "far", 90.0, 0.0, 2),
            factor(10, "approached", 51.0, 1.0, 1),
            message(
                10,
                "/planning/planning_factors/forked",
                "fork_msgs/msg/Factors",
                &Cdr::default(),
            ),
        ],
    );
    assert_eq!(held_by(&desk, "d.mcap")[0], "crosswalk");
    let summary = desk.json("out/summary.json");
    assert!(notices(&summary, "topic_left_out")[0].contains("/planning/planning_factors/forked"));
}

fn limit(tenths: u64, sender: &str, speed: f32) -> Message {
    let mut cdr = Cdr::default();
    cdr.count(0)
        .count(0)
        .put(speed.to_le_bytes())
        .put([0])
        .count(0)
        .count(0)
        .count(0)
        .count(0)
        .text(sender);
    message(
        tenths,
        "/planning/scenario_planning/max_velocity_candidates",
        &format!("{PLANNING}/msg/VelocityLimit"),
        &cdr,
    )
}

fn clear(tenths: u64, sender: &str) -> Message {
    let mut cdr = Cdr::default();
    cdr.count(0).count(0).put([1]).text(sender);
    message(
        tenths,
        "/planning/scenario_planning/clear_velocity_limit",
        &format!("{PLANNING}/msg/VelocityLimitClearCommand"),
        &cdr,
    )
}

/// Standstills from 0 to 4 s, from 6 to 7 s, which is too short, and from 9 to 18 s at x = 20 m.
fn held(desk: &Desk, name: &str) {
    let ego = "{at: 4, speed: 5}, {at: 6, speed: 0}, {at: 7, speed: 5}, {at: 9, speed: 0.05}, \
               {at: 18, speed: 5}";
    desk.synth(
        name,
        &format!(
            "{{duration: 19, origin: {{x: 0, y: 0}}, ego: [{ego}], objects: [{{label: pedestrian, \
             cylinder: 0.4, x: 1, y: 1.4, from: 1, to: 2}}]}}"
        ),
    );
    let mut messages = read(&desk.path(name));
    for tenths in 0..30 {
        messages.push(factor(tenths, "obstacle_stop", STOP, 0.2));
        messages.push(factor(tenths, "traffic_light", STOP, 40.0));
        messages.push(factor(tenths, "crosswalk", SLOW_DOWN, 0.0));
        messages.push(stop_reason(100 + tenths, "StopLine", 20.5));
        messages.push(stop_reason(100 + tenths, "Intersection", 60.0));
    }
    messages.extend([
        limit(85, "mrm", 0.0),
        limit(86, "api", 3.0),
        clear(170, "mrm"),
    ]);
    messages.sort_by_key(|message| message.time);
    desk.write(name, to_mcap(&messages));
}

fn standstills(desk: &Desk, arguments: &str) -> Vec<String> {
    desk.frames(&format!("{arguments} --profile 0.47"));
    let columns = [
        "standstill",
        "start_s",
        "end_s",
        "mode",
        "stop_time_s",
        "held_by",
    ];
    desk.table("out/standstills.csv")
        .iter()
        .map(|row| columns.map(|column| row[column].as_str()).join(","))
        .collect()
}

#[test]
fn a_standstill_is_held_by_the_modules_that_stop_the_vehicle_there() {
    let desk = Desk::new();
    held(&desk, "d.mcap");
    let all = [
        "1,0.0,4.0,autonomous,1.2,obstacle_stop",
        "2,9.0,18.0,autonomous,0.0,mrm StopLine",
    ];
    assert_eq!(standstills(&desk, "d.mcap"), all);
    // Only the longest one's modules are printed.
    desk.run("replay d.mcap")
        .exits(0)
        .names("mrm")
        .names("StopLine")
        .never_names("obstacle_stop");
    assert_eq!(
        standstills(&desk, "d.mcap --start 8 --end 9.4"),
        ["2,9.0,9.5,autonomous,0.0,mrm"]
    );
    assert_eq!(
        standstills(&desk, "d.mcap --start 17"),
        ["2,17.0,18.0,autonomous,0.0,"]
    );
    desk.run("slim d.mcap --out slim").exits(0);
    assert_eq!(standstills(&desk, "slim/d.mcap"), all);
    desk.run("clip d.mcap --start 15 --end 16 --out clip --name d --profile 0.47")
        .exits(0);
    assert!(standstills(&desk, "clip/d.mcap")[0].ends_with(",mrm StopLine"));
}

#[test]
fn a_fleet_adds_its_standstills_up_by_module() {
    let desk = Desk::new();
    held(&desk, "d/a.mcap");
    desk.synth("d/b.mcap", "{duration: 3, start_time: 1000}");
    let run = desk.run("replay d --out out").exits(0);
    // The count and the time of all, and the time of the module that held the vehicle longest.
    let line = run.stdout.lines().find(|line| line.contains("mrm"));
    assert_gives_numbers(line.unwrap(), &[3.0, 16.1, 8.0]);
    let modes: Vec<String> = desk
        .table("out/standstills.csv")
        .iter()
        .map(|row| row["mode"].clone())
        .collect();
    assert_eq!(
        modes, ["autonomous"; 3],
        "also where the checkers do not read the mode"
    );
    let page = desk.read("out/report.html");
    let row = page
        .lines()
        .find(|line| line.contains(">obstacle_stop</td>"))
        .unwrap();
    assert!(
        row.contains(">1</td>") && row.contains(">4.0 s</td>"),
        "{row}"
    );
}
