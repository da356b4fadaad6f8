//! Whole outputs, word for word. No other test depends on a sentence, so a rewording is reviewed here.
//!
//! `INSTA_UPDATE=always cargo test wording` writes the snapshots again.

use crate::fixtures::{DEMO, SIDE, passers_by, triage_fleet};
use crate::harness::Desk;

fn printed(desk: &Desk, commands: &[&str]) -> String {
    let texts: Vec<String> = commands.iter().map(|line| desk.run(line).text).collect();
    texts.join("\n")
}

#[test]
fn one_drive() {
    let commands = [
        &format!("replay {DEMO}"),
        &format!("replay {DEMO} --profile 0.47 --probes standard --fail-on error --no-report"),
        "replay @tests/data/recorded/other-parameters.mcap --profile 0.47 --no-report",
        &format!("info {DEMO}"),
    ];
    insta::assert_snapshot!(printed(&Desk::new(), &commands));
}

#[test]
fn a_fleet_and_what_a_change_does() {
    let commands = [
        "replay drives --out before --no-report",
        "replay drives --out after --no-report --set surround.pointcloud.enable_check=true",
        "diff before after",
    ];
    insta::assert_snapshot!(printed(&triage_fleet(), &commands));
}

#[test]
fn a_sweep() {
    let desk = Desk::new();
    passers_by(&desk, "d.mcap", "");
    desk.write("labels.csv", "kind,start_s,end_s\nSTOP,1,2\n");
    let sweep = format!("sweep d.mcap --labels labels.csv --grid {SIDE}=0.1:0.5:0.1 --no-report");
    insta::assert_snapshot!(printed(&desk, &[&sweep]));
}

#[test]
fn errors() {
    let commands = [
        "replay nothing.mcap",
        &format!("replay {DEMO} --set surround.surround_check_distance=0.4"),
        &format!("replay {DEMO} --set collision.colision_distance=0.4"),
        &format!("replay {DEMO} --set input.max_lateral_offset=1"),
        &format!("sweep {DEMO} --grid surround.state_clear_time=2:1:0.5"),
    ];
    insta::assert_snapshot!(printed(&Desk::new(), &commands));
}
