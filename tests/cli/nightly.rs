//! A run that fails only for what nobody has reviewed.

use crate::fixtures::{bystander, two_drives};

#[test]
fn only_an_alarm_without_a_label_fails_and_a_resumed_run_leads_with_what_is_new() {
    let desk = two_drives();
    let nightly = "replay d --labels labels.csv --fail-on unreviewed,blind --resume --out out";
    desk.run("replay d --fail-on unreviewed")
        .exits(2)
        .says("needs --labels");
    let labels = "recording,kind,start_s,end_s,label\na,STOP,0,3,wanted\nb,STOP,0,3,unwanted\n";
    desk.write("labels.csv", labels);
    desk.run(nightly).exits(0).never_says("since the last run");
    bystander(&desk, "d/c.mcap", 1_700_000_000, 1.4);
    desk.run(nightly)
        .exits(1)
        .says("New or changed since the last run: 1 recording (c), with 1 alarm.")
        .says("failed: c: --fail-on unreviewed: #1 STOP");
    assert!(desk.read("out/report.html").contains("id=\"news\""));
    desk.run(nightly).exits(1).says("No recording is new");
    desk.write("labels.csv", format!("{labels}c,STOP,0,3,ignore\n"));
    desk.run(nightly).exits(0);
}
