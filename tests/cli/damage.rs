//! Damaged recordings give what can be read, and say what cannot.

use std::fs;

use mcap::WriteOptions;

use crate::fixtures::{DRIVE, drive, to_mcap, to_mcap_with, to_sqlite};
use crate::harness::{Desk, notices, project};

/// A notice of this kind must have this name or number. Returns the number of frames.
#[track_caller]
fn assert_damaged(desk: &Desk, bytes: &[u8], kind: &str, name: &str) -> usize {
    desk.write("damaged", bytes);
    desk.run("replay damaged --out out --no-report").exits(3);
    let summary = desk.json("out/summary.json");
    assert_eq!(summary["damaged"], true);
    let losses = notices(&summary, kind);
    assert!(losses.iter().any(|text| text.contains(name)), "{losses:?}");
    desk.table("out/frames.csv").len()
}

fn flipped(mut bytes: Vec<u8>) -> Vec<u8> {
    let middle = bytes.len() / 2;
    bytes[middle] ^= 0x10;
    bytes
}

#[test]
fn a_bad_crc_loses_one_chunk() {
    let desk = Desk::new();
    let messages = drive();
    let whole = desk.frames(&format!("@{DRIVE}")).lines().count() - 1;
    assert_eq!(
        assert_damaged(
            &desk,
            &flipped(to_mcap(&messages)),
            "damage",
            "1735700007.26"
        ),
        whole
    );
    let unindexed = WriteOptions::new()
        .compression(None)
        .chunk_size(Some(50_000))
        .emit_summary_records(false);
    assert_eq!(
        assert_damaged(
            &desk,
            &flipped(to_mcap_with(&messages, unindexed)),
            "damage",
            "CRC"
        ),
        whole
    );
    assert_damaged(
        &desk,
        &flipped(to_mcap_with(
            &messages,
            WriteOptions::new().use_chunks(false),
        )),
        "damage",
        "CRC",
    );
    desk.run("replay damaged --fail-on stop").exits(1);
}

#[test]
fn reading_goes_on_behind_a_hole() {
    let desk = Desk::new();
    let mut bytes = to_mcap(&drive());
    bytes[300_000..400_000].fill(0);
    bytes.truncate(bytes.len() - 10);
    assert_damaged(&desk, &bytes, "damage", "1735700003.86");
    // The chunk in which the hole begins, the rest of the hole, and the file's end.
    assert_eq!(desk.notices("out/summary.json", "damage"), 3);
    // What was lost is a hole, and the frames go on behind it to the drive's end.
    let last = desk.table("out/frames.csv").pop().unwrap();
    desk.frames(&format!("@{DRIVE}"));
    assert_eq!(
        last["time_ns"],
        desk.table("out/frames.csv").pop().unwrap()["time_ns"]
    );
    assert_eq!(last["segment"], "1");
}

#[test]
fn every_container_that_is_cut_short_gives_its_first_half() {
    let desk = Desk::new();
    let messages = drive();
    drop(to_sqlite(&messages, &desk.path("drive.db3"), "OFF"));
    let forms = [
        to_mcap_with(
            &messages,
            WriteOptions::new().compression(None).chunk_size(None),
        ),
        to_mcap_with(&messages, WriteOptions::new().use_chunks(false)),
        zstd::encode_all(&*to_mcap(&messages), 1).unwrap(),
        fs::read(desk.path("drive.db3")).unwrap(),
    ];
    for bytes in forms {
        // The loss names the last log time that could be read.
        let frames = assert_damaged(&desk, &bytes[..bytes.len() / 2], "damage", "1735700008.");
        assert!((40..110).contains(&frames));
    }
}

#[test]
fn an_undecodable_message_is_named() {
    let desk = Desk::new();
    let mut messages = drive();
    messages
        .iter_mut()
        .filter(|message| message.topic.ends_with("objects"))
        .nth(50)
        .unwrap()
        .data
        .truncate(9);
    assert_damaged(
        &desk,
        &to_mcap(&messages),
        "undecodable",
        "/perception/object_recognition/objects",
    );
}

#[test]
fn slow_no_mutation_of_a_whole_file_makes_it_panic() {
    let desk = Desk::new();
    let messages = &drive()[..150];
    drop(to_sqlite(messages, &desk.path("drive.db3"), "OFF"));
    let unchecked = || {
        WriteOptions::new()
            .compression(None)
            .calculate_chunk_crcs(false)
            .calculate_summary_section_crc(false)
            .calculate_data_section_crc(false)
    };
    let originals = [
        to_mcap_with(messages, unchecked().chunk_size(Some(9000))),
        to_mcap_with(messages, unchecked().use_chunks(false)),
        to_mcap_with(
            messages,
            unchecked().compression(Some(mcap::Compression::Lz4)),
        ),
        to_mcap_with(
            messages,
            unchecked().compression(Some(mcap::Compression::Zstd)),
        ),
        fs::read(desk.path("drive.db3")).unwrap(),
        fs::read(project("tests/data/containers/auto-msgs-idl.mcap")).unwrap(),
    ];
    let mut state = 2026_u64;
    let mut random = |below: usize| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) as usize % below
    };
    let rounds = std::env::var("MUTATION_ROUNDS").map_or(120, |rounds| rounds.parse().unwrap());
    for round in 0..rounds {
        let mut bytes = originals[round % originals.len()].clone();
        for _ in 0..=random(12) {
            // Lengths and offsets gather at both ends.
            let at = [
                random(bytes.len() - 8),
                random(400),
                bytes.len() - 9 - random(900),
            ][random(3)];
            match random(4) {
                0 => bytes[at..at + 8].fill(0xff),
                1 => bytes[at..at + 4].fill(0),
                _ => bytes[at] = random(256) as u8,
            }
        }
        desk.write("mutated", &bytes);
        let run = desk.run(if round % 5 == 0 {
            "info mutated"
        } else {
            "replay mutated --out out --mcap"
        });
        assert!(
            [0, 2, 3].contains(&run.status),
            "round {round}: {}",
            run.text
        );
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_closed_pipe_is_quiet_and_a_full_disk_is_an_error_that_spoils_nothing() {
    use std::process::Command;
    let desk = Desk::new();
    let checker = || Command::new(env!("CARGO_BIN_EXE_checker"));
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let closed = checker()
        .args(["completions", "bash"])
        .stdout(writer)
        .output()
        .unwrap();
    assert_eq!((closed.status.code(), closed.stderr.len()), (Some(0), 0));
    assert_eq!(
        checker()
            .arg("params")
            .stdout(fs::File::create("/dev/full").unwrap())
            .output()
            .unwrap()
            .status
            .code(),
        Some(2)
    );

    desk.frames(&format!("@{DRIVE}"));
    let before = crate::harness::files(&desk.path("out"));
    let mut limited = Command::new("sh");
    limited.args([
        "-c",
        "trap '' XFSZ; ulimit -f 8; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_checker"),
        "replay",
        "--mcap",
        "--out",
    ]);
    let full = limited
        .arg(desk.path("out"))
        .arg(project("scenarios/demo.mcap"))
        .output()
        .unwrap();
    assert_eq!(full.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&full.stderr).contains(desk.path("out").to_str().unwrap()));
    assert!(crate::harness::files(&desk.path("out")) == before);
}

#[test]
fn slow_a_cut_or_damaged_write_ahead_log_is_a_loss_and_a_reused_one_is_not() {
    let desk = Desk::new();
    let recorder = to_sqlite(&drive(), &desk.path("live.db3"), "WAL");
    // After a checkpoint the log starts over, and its old frames stay behind the new ones.
    let batches = "PRAGMA wal_checkpoint(RESTART); DELETE FROM messages WHERE id = 700; DELETE \
                   FROM messages WHERE id = 900;";
    recorder.execute_batch(batches).unwrap();
    let [database, log] =
        ["live.db3", "live.db3-wal"].map(|name| fs::read(desk.path(name)).unwrap());
    desk.write("damaged", &database);
    desk.write("damaged-wal", &log);
    desk.run("replay damaged --no-report").exits(0);
    let mut bad_checksum = log.clone();
    bad_checksum[1000] ^= 1;
    for log in [&bad_checksum[..], &log[..5000], &log[..20]] {
        desk.write("damaged-wal", log);
        assert_damaged(&desk, &database, "damage", "damaged");
        assert_eq!(desk.notices("out/summary.json", "damage"), 1);
    }
}

#[test]
fn slow_a_wrong_message_index_changes_no_frame() {
    let desk = Desk::new();
    let cameras = crate::fixtures::changed(&drive()[..400], |message| {
        message.topic = "/camera".into();
        message.data = vec![5; 5000];
    });
    let mut messages = [
        &drive()[..400],
        &cameras.into_iter().step_by(3).collect::<Vec<_>>(),
    ]
    .concat();
    messages.sort_by_key(|message| message.time);
    let original = to_mcap_with(
        &messages,
        WriteOptions::new()
            .compression(None)
            .calculate_chunk_crcs(false)
            .chunk_size(Some(60_000)),
    );
    desk.write("checked.mcap", to_mcap(&messages));
    desk.write("plain.mcap", &original);
    let expected = desk.frames("checked.mcap");
    assert!(desk.frames("plain.mcap") == expected);
    let chunks = mcap::Summary::read(&original)
        .unwrap()
        .unwrap()
        .chunk_indexes;
    let mut state = 2026_u64;
    let mut random = |below: u64| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1_442_695_040_888_963_407);
        ((state >> 33) % below) as usize
    };
    for round in 0..80 {
        let mut bytes = original.clone();
        let chunk = &chunks[random(chunks.len() as u64)];
        let starts: Vec<usize> = chunk
            .message_index_offsets
            .values()
            .map(|&start| start as usize)
            .collect();
        let [one, other] = [0; 2].map(|_| starts[random(starts.len() as u64)]);
        // After an index's prefix come its channel, a length, and entries of a time and an offset.
        let mut swap = |at: usize, length: usize| {
            (at..at + length).for_each(|at| bytes.swap(one + at, other + at))
        };
        match round % 5 {
            0 => swap(9, 2),
            1 => swap(15, 16),
            2 => swap(23, 8),
            3 => bytes[one + 23 + random(4)] = random(256) as u8,
            _ => {
                bytes[(chunk.chunk_start_offset + chunk.chunk_length) as usize
                    + random(chunk.message_index_length)] ^= 1 << random(8)
            }
        }
        desk.write("mutated.mcap", &bytes);
        assert!(desk.frames("mutated.mcap") == expected, "round {round}");
    }
    // Bytes that are never read cannot spoil a replay: this is a camera message's length.
    let mut bytes = original.clone();
    let camera = bytes
        .windows(5000)
        .position(|window| window.iter().all(|&byte| byte == 5))
        .unwrap();
    bytes[camera - 26] = 0xff;
    desk.write("mutated.mcap", &bytes);
    assert!(desk.frames("mutated.mcap") == expected);
}
