//! Files as people type them: names that look like numbers, accents, slips and sizes.

use crate::harness::Desk;

/// A pedestrian stands beside the vehicle for a second, and then the vehicle drives off.
const DRIVE: &str = "{duration: 8, ego: [{at: 6, speed: 1}], objects: [{label: pedestrian, \
                     cylinder: 0.4, x: 1, y: 1.4, from: 1, to: 2}]}";
const REPLAY: &str = "replay --no-report --out out --profile autoware-0.47";

fn desk_with(recording: &str) -> Desk {
    let desk = Desk::new();
    desk.synth("made.mcap", DRIVE);
    desk.write(recording, std::fs::read(desk.path("made.mcap")).unwrap());
    desk
}

/// Whether an entry with this `match` applies to the recording.
fn is_matched(desk: &Desk, pattern: &str, recording: &str) -> bool {
    desk.write("checker.yaml", "profile: autoware-0.47");
    let plain = desk.frames(recording);
    let entry = format!("- match: {pattern}\n  set: {{surround.state_clear_time: 0.5}}");
    desk.write(
        "checker.yaml",
        format!("profile: autoware-0.47\nrecordings:\n{entry}"),
    );
    desk.frames(recording) != plain
}

fn hits(desk: &Desk, recording: &str, labels: &str) -> String {
    desk.run(&format!("{REPLAY} {recording} --labels {labels}"))
        .exits(0);
    let metrics = desk.read("out/metrics.csv");
    let row = metrics
        .lines()
        .find(|row| row.starts_with("hits,"))
        .unwrap();
    row.split(',').nth(1).unwrap().into()
}

#[test]
fn a_name_that_looks_like_a_number_is_a_name() {
    for name in ["20240601_1200", "2024.10", "007", "1e3", "no"] {
        let recording = format!("{name}/{name}.mcap");
        let desk = desk_with(&recording);
        desk.write(
            "labels.yaml",
            format!("- {{recording: {name}, kind: STOP, start_s: '1', end_s: 2}}"),
        );
        assert_eq!(hits(&desk, &recording, "labels.yaml"), "1", "{name}");
        assert!(is_matched(&desk, name, &recording), "{name}");
        assert!(!is_matched(&desk, "20240601_1300", &recording));
    }
}

#[test]
fn numbers_in_quotes_are_read() {
    let desk = desk_with("d.mcap");
    let probes =
        "probes:\n- {name: a, box: ['0.4', '0.5'], gap: '0.3', at: ['1', '2'], expect: STOP}";
    let tables = [probes.to_owned(), probes.replace('\'', "")].map(|text| {
        desk.write("probes.yaml", text);
        desk.run(&format!("{REPLAY} d.mcap --probes probes.yaml"))
            .exits(0);
        desk.table("out/probes.csv")
    });
    assert!(!tables[0].is_empty());
    assert_eq!(tables[0], tables[1]);

    desk.synth(
        "quoted.mcap",
        &DRIVE.replace("1.4", "'1.4'").replace('8', "\"8\""),
    );
    assert_eq!(desk.frames("quoted.mcap"), desk.frames("d.mcap"));
}

#[test]
fn a_repeated_key_is_named_with_its_line() {
    let desk = Desk::new();
    desk.write("p.yaml", "wheel_base: 3\nwheel_tread: 2\nwheel_base: 4");
    desk.run("params --params p.yaml")
        .exits(2)
        .names("`wheel_base`")
        .names("line 3")
        .never_names("DuplicateKeyPolicy");
}

const SPELLINGS: [[&str; 2]; 2] = [["K\u{f6}ln", "Ko\u{308}ln"], ["Ko\u{308}ln", "K\u{f6}ln"]];

#[test]
fn a_typed_name_fits_however_its_accents_are_stored() {
    for [stored, typed] in SPELLINGS {
        let recording = format!("{stored}/{stored}.mcap");
        let desk = desk_with(&recording);
        desk.write(
            "labels.csv",
            format!("recording,kind,start_s,end_s\n{typed},STOP,1,2"),
        );
        assert_eq!(hits(&desk, &recording, "labels.csv"), "1");
        let listed = desk
            .run(&format!(
                "replay made.mcap {recording} --list --only {typed}"
            ))
            .exits(0);
        assert_eq!(listed.json(), serde_json::json!([stored]));

        desk.write(
            &format!("tests/{stored}.yaml"),
            format!("recording: ../{typed}/{typed}.mcap"),
        );
        desk.run("test tests --golden golden --update").exits(0);
        let golden = desk
            .path("golden")
            .read_dir()
            .unwrap()
            .flatten()
            .find(|entry| entry.path().is_dir());
        std::fs::rename(
            golden.unwrap().path(),
            desk.path(&format!("golden/{typed}")),
        )
        .unwrap();
        desk.run("test tests --golden golden").exits(0);

        assert!(is_matched(&desk, typed, &recording));
        assert!(is_matched(&desk, &format!("'*/{typed}.*'"), &recording));
    }
}

#[test]
fn diff_and_merge_pair_names_however_their_accents_are_stored() {
    let desk = desk_with("d.mcap");
    for (folder, name) in ["a", "b"].into_iter().zip(SPELLINGS[0]) {
        std::fs::copy(desk.path("d.mcap"), desk.path(&format!("{name}.mcap"))).unwrap();
        desk.run(&format!(
            "replay --no-report d.mcap {name}.mcap --out {folder}"
        ))
        .exits(0);
        desk.run(&format!(
            "replay --no-report {name}.mcap --out one-{folder}"
        ))
        .exits(0);
    }
    desk.run("diff a b").exits(0);
    desk.run("merge one-a one-b --out both")
        .exits(2)
        .names(SPELLINGS[0][1]);
}

#[test]
fn decimal_commas_and_swapped_ranges_are_refused() {
    let desk = desk_with("d.mcap");
    for (values, named) in [
        ("[0,2, 0,5]", "0,2, 0,5"),
        ("\n- 0,2\n- 0,5", "0,2, 0,5"),
        ("2:1:0.5", "1:2:0.5"),
    ] {
        desk.write("grid.yaml", format!("surround.state_clear_time: {values}"));
        desk.run("sweep d.mcap --grid-file grid.yaml")
            .exits(2)
            .names(named);
    }
    desk.run("sweep d.mcap --grid surround.state_clear_time=0,2, 0,5")
        .exits(2)
        .names("0,2,");
    for (scenario, named) in [
        (
            "drive: {duration: 9, streams: {tf: {dropouts: [[7, 3]]}}}",
            "[7, 3]",
        ),
        (
            "drive: {duration: 9, points: [{x: 1, y: 1, from: 7, to: 3}]}",
            "`to` (3",
        ),
        (
            "drive: {duration: 9}\nexpect: [{never: STOP, from: 7, to: 3}]",
            "`to` (3",
        ),
    ] {
        desk.write("s.yaml", scenario);
        desk.run("synth s.yaml --out s.mcap").exits(2).names(named);
    }
}

#[test]
fn what_would_not_fit_in_memory_is_refused_with_its_limit() {
    let desk = desk_with("d.mcap");
    for (rows, limit) in [
        ("STOP,1,2\n".repeat(300_001), "300000"),
        (format!("STOP,1,2,\"{}\"", "x\n".repeat(2 << 20)), "1 MiB"),
        (format!("STOP,1,2{}", ",".repeat(4 << 20)), "1 MiB"),
    ] {
        desk.write("labels.csv", format!("kind,start_s,end_s,note\n{rows}"));
        desk.run(&format!("{REPLAY} d.mcap --labels labels.csv"))
            .exits(2)
            .names(limit);
    }
    let probes: Vec<String> = (0..100)
        .map(|n| format!("- {{name: p{n}, cylinder: 1, gap: 1, expect: STOP}}"))
        .collect();
    desk.write("probes.yaml", format!("probes:\n{}", probes.join("\n")));
    desk.run("sweep d.mcap --profile autoware-0.47 --probes probes.yaml --grid surround.state_clear_time=1:50001:1").exits(2).names("5000000");
}

#[test]
fn a_name_in_a_legacy_code_page_is_refused_and_a_comment_is_not() {
    let desk = desk_with("d.mcap");
    desk.write(
        "labels.csv",
        b"recording,kind,start_s,end_s,driver\n# K\xf6ln\nd,STOP,1,2,J\xf6rg",
    );
    assert_eq!(hits(&desk, "d.mcap", "labels.csv"), "1");
    desk.write(
        "labels.csv",
        b"recording,kind,start_s,end_s\nK\xf6ln,STOP,1,2",
    );
    desk.run(&format!("{REPLAY} d.mcap --labels labels.csv"))
        .exits(2)
        .names("`recording`")
        .names("UTF-8");
}
