//! What a command hands on, or says, is what it checked.

use crate::fixtures::{Message, SECOND, incident, read, to_mcap, to_sqlite};
use crate::harness::Desk;

const SIDE: &str = "surround.pedestrian.surround_check_side_distance";

/// Pedestrians pass the standing vehicle 0.15 m away at 1 s, 0.25 m at 4 s and 0.35 m at 7 s.
fn passers_by(desk: &Desk, name: &str, streams: &str) {
    let passer = |(at, gap): (u32, f64)| {
        format!(
            "{{label: pedestrian, box: [0.4, 0.4], x: 1, y: {}, from: {at}, to: {}}}",
            1.148 + gap,
            at + 1
        )
    };
    let objects = [(1, 0.15), (4, 0.25), (7, 0.35)].map(passer).join(", ");
    desk.synth(
        name,
        &format!("{{duration: 9, objects: [{objects}], streams: {{{streams}}}}}"),
    );
}

#[test]
fn a_label_is_never_read_as_its_opposite() {
    let desk = Desk::new();
    passers_by(&desk, "#7.mcap", "");
    let replay = |labels: &str| {
        desk.write("labels.csv", labels);
        desk.run("replay #7.mcap --profile autoware-0.47 --no-report --labels labels.csv")
    };
    let header = "recording,kind,start_s,end_s";
    for column in ["label", "judgement"] {
        replay(&format!(
            "{header},{column}\n#7,STOP,1,2,TP\n#7,STOP,4,5,FP\n#7,STOP,7,8,negative\n# a \
             comment\n#old,STOP,0,9,wanted"
        ))
        .exits(0)
        .says("1 hit, 0 missed, 2 false")
        .never_says("warning");
    }
    replay(&format!("{header},result\n#7,STOP,1,2,FP"))
        .exits(2)
        .says("Rename it to `label`");
    replay(&format!("{header},note\n#7,STOP,1,2,FP"))
        .exits(2)
        .says("no `label`");
    replay(&format!("{header}\n#7,STOP,1,2\n#7,STOP,1,2.1"))
        .exits(0)
        .says("repeat an earlier one");
    replay(&format!(
        "{header},label\n#7,STOP,1,2,wanted\n#7,STOP,1.5,3,unwanted"
    ))
    .exits(0)
    .says("says the opposite");
}

#[test]
fn an_alarm_that_nobody_reviewed_is_not_tuned_away_in_silence() {
    let desk = Desk::new();
    passers_by(&desk, "d.mcap", "");
    desk.write(
        "labels.csv",
        "kind,start_s,end_s,label\nSTOP,1,2,wanted\nSTOP,7,8,unwanted",
    );
    let flags = "d.mcap --profile autoware-0.47 --no-report --labels labels.csv";
    desk.run(&format!("replay {flags}"))
        .exits(0)
        .says("no row for 1 alarm: #2 STOP at 4.0 s");
    desk.run(&format!("sweep {flags} --grid {SIDE}=0.2,0.3"))
        .exits(0)
        .says("removes 1 alarm that nobody reviewed: STOP at 4.0 s of d");
    desk.run(&format!("sweep {flags} --grid {SIDE}=0.3"))
        .exits(0)
        .says("no row for 1 alarm")
        .never_says("removes");
}

#[test]
fn a_set_must_pass_as_it_is_written() {
    let desk = Desk::new();
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,1,2");
    desk.write(
        "gate/post.yaml",
        "{drive: {duration: 1, points: [{x: 1, y: 1.3}]}, expect: [{sometime: STOP}]}",
    );
    let sweep = format!(
        "sweep d.mcap --profile autoware-0.47 --set surround.pointcloud.enable_check=true \
         --labels labels.csv --must-pass gate --grid {SIDE}=0.2,0.3 --out out"
    );
    passers_by(&desk, "d.mcap", "");
    desk.run(&sweep).exits(0).never_says("rejects");

    desk.write(
        "gate/quiet.yaml",
        "{drive: {duration: 1, streams: {pointcloud: {rate: 0}}}, expect: [{never: STOP}]}",
    );
    desk.run(&sweep)
        .exits(0)
        .says("use the cloud, which these scenarios lack, so they prove nothing about it: quiet");

    // Without a cloud in the drives, best/ would have it off.
    passers_by(&desk, "d.mcap", "pointcloud: {rate: 0}");
    desk.write("on.param.yaml", "surround.pointcloud.enable_check: true");
    let from_file = sweep.replace(
        "--set surround.pointcloud.enable_check=true",
        "--params on.param.yaml",
    );
    desk.run(&from_file)
        .exits(1)
        .says("The scenario post rejects")
        .says("No set is admitted");
    assert!(desk.read("out/report.html").contains("stroke=\"#c0262d\""));
}

#[test]
fn a_clip_keeps_every_role_and_says_what_it_is() {
    let desk = Desk::new();
    passers_by(&desk, "d.mcap", "");
    desk.run("clip d.mcap --profile autoware-0.47 --event 2 --out c --name c")
        .exits(0)
        .says("profile autoware-0.47")
        .says("#2 STOP from 4.0");
    assert!(
        read(&desk.path("c/c.mcap"))
            .iter()
            .any(|message| message.topic.ends_with("pointcloud"))
    );
}

#[test]
fn merge_applies_every_requirement_and_names_unlike_parts() {
    let desk = Desk::new();
    passers_by(&desk, "d/a.mcap", "");
    desk.copy("scenarios/demo.mcap", "d/b.mcap");
    desk.run("sweep d --grid timing.phase=0 --no-report --only a --out a")
        .exits(0);
    desk.run("sweep d --grid timing.phase=0 --no-report --only b --out b --require stop_events<=1")
        .exits(0);
    desk.run("merge a b --no-report --out ab")
        .exits(1)
        .says("0 of 1 meet stop_events<=1");

    desk.write("labels.csv", "recording,kind,start_s,end_s\na,STOP,1,2");
    desk.run("replay d --no-report --only a --out a").exits(0);
    for (flags, words) in [
        ("--end 5", "different windows"),
        ("--labels labels.csv", "the same labels"),
    ] {
        desk.run(&format!("replay d --no-report --only b --out b {flags}"))
            .exits(0);
        desk.run("merge a b --no-report --out ab")
            .exits(0)
            .says(words);
    }
}

#[test]
fn diff_tells_joined_and_split_events_and_a_slim_copy_does_not_differ() {
    let desk = Desk::new();
    passers_by(&desk, "d.mcap", "");
    desk.run("replay d.mcap --profile autoware-0.47 --no-report --out short")
        .exits(0);
    desk.run(
        "replay d.mcap --profile autoware-0.47 --no-report --out long --set \
         surround.state_clear_time=3",
    )
    .exits(0);
    desk.run("diff short long")
        .exits(1)
        .says("joined:   STOP from 1.0 to 2.2 s, from 4.0")
        .never_says("vanished");
    desk.run("diff long short")
        .exits(1)
        .says("split:    STOP")
        .never_says("appeared");

    desk.run("slim @scenarios/demo.mcap --out slim").exits(0);
    desk.run("replay @scenarios/demo.mcap --no-report --out a")
        .exits(0);
    desk.run("replay slim --no-report --out b").exits(0);
    assert!(desk.read("a/frames.csv") != desk.read("b/frames.csv"));
    desk.run("diff a b").exits(0);
    desk.run("diff b a").exits(0);
}

#[test]
fn a_slim_file_keeps_its_mark_and_its_losses_through_a_converter() {
    let desk = Desk::new();
    let mut messages = incident(&desk);
    for (topic, type_name) in [
        ("processing_time_ms", "tier4_debug_msgs/msg/Float64Stamped"),
        ("odd", "tier4_debug_msgs/msg/Odd"),
    ] {
        let topic = format!("/surround_obstacle_checker/debug/{topic}");
        messages.insert(
            9,
            Message {
                topic,
                type_name: type_name.into(),
                data: [0, 1].into_iter().chain([0; 18]).collect(),
                ..messages[9].clone()
            },
        );
    }
    let split = messages.partition_point(|message| message.time < messages[0].time + 7 * SECOND);
    to_sqlite(&messages[..split], &desk.path("d/d_0.db3"), "OFF");
    to_sqlite(&messages[split..], &desk.path("d/d_2.db3"), "OFF");
    desk.run("slim d --out slim").exits(3);
    let slim = read(&desk.path("slim/d.mcap"));
    assert!(slim.iter().all(|message| !message.schema.is_empty()));
    assert!(
        slim.iter()
            .any(|message| message.topic.ends_with("processing_time_ms"))
    );

    desk.write("converted.mcap", to_mcap(&slim));
    to_sqlite(&slim, &desk.path("converted.db3"), "OFF");
    for copy in ["converted.mcap", "converted.db3"] {
        desk.run(&format!("replay {copy} --no-report"))
            .exits(3)
            .says("A split is missing");
        desk.run(&format!(
            "replay {copy} --set surround.surround_check_distance=3"
        ))
        .exits(2)
        .says("slim recording");
    }
    desk.run("slim incident.mcap --reach 1 --out near")
        .exits(0)
        .says("Use --reach 1.2");
}

#[test]
fn what_was_assumed_is_said_and_errors_name_the_true_cure() {
    let desk = Desk::new();
    desk.synth(
        "d.mcap",
        "{duration: 2, objects: [{label: car, box: [4, 2], x: 1, y: 2.15}]}",
    );
    let replay = |flags: &str| {
        desk.run(&format!(
            "replay d.mcap --profile autoware-0.47 --no-report --out out {flags}"
        ))
    };
    replay("")
        .exits(0)
        .says("obstacle cloud, which neither checker reads");
    assert!(
        desk.read("out/summary.json")
            .contains("No ERROR: the collision detector was not armed")
    );
    replay("--set surround.pointcloud.surround_check_side_distance=1")
        .exits(0)
        .says("while `surround.pointcloud.enable_check` is false");
    replay("--set surround.surround_check_distance=1")
        .exits(2)
        .says("surround.CLASS.surround_check_front_distance");
    desk.run("params --profile 0.41 --set collision.time_buffer.on_duration=1")
        .exits(2)
        .says("Under `collision.` it has `use_pointcloud`, `use_dynamic_object`, `collision_distance`");
    replay("--set zzzz=1").exits(2).never_says("Did you mean");
    desk.run("sweep d.mcap --no-report --grid surround.surround_check_distance=0.1:0.1:0.6")
        .exits(0)
        .says("did you mean 0.1:0.6:0.1?");
    desk.run("test d.mcap").exits(1).says("is a recording");
    desk.write(
        "s.yaml",
        "drive: {duration: 2, ego: [{at: 1, speed: fast}]}",
    );
    desk.run("synth s.yaml --out s.mcap")
        .exits(2)
        .says("`speed`");
}
