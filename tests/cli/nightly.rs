//! A run that fails only for what nobody has reviewed.

use crate::fixtures::{bystander, two_drives};
use crate::harness::{Desk, notices};

/// The part of the fleet's page that lists what is new since the last run.
fn news(desk: &Desk) -> Option<String> {
    let page = desk.read("out/report.html");
    let rest = page.split_once("id=\"news\"")?.1;
    Some(rest.split_once("</div>")?.0.to_string())
}

#[test]
fn only_an_alarm_without_a_label_fails_and_a_resumed_run_leads_with_what_is_new() {
    let desk = two_drives();
    let nightly = "replay d --labels labels.csv --fail-on unreviewed,blind --resume --out out";
    desk.run("replay d --fail-on unreviewed")
        .exits(2)
        .names("--labels");
    let labels = "recording,kind,start_s,end_s,label\na,STOP,0,3,wanted\nb,STOP,0,3,unwanted\n";
    desk.write("labels.csv", labels);
    desk.run(nightly).exits(0);
    assert_eq!(news(&desk), None);
    bystander(&desk, "d/depot.mcap", 1_700_000_000, 1.4);
    let run = desk.run(nightly).exits(1);
    assert!(run.stdout.lines().next().unwrap().contains("depot"));
    let failures: Vec<&str> = run
        .text
        .lines()
        .filter(|line| line.starts_with("failed:"))
        .collect();
    assert_eq!(failures.len(), 1);
    for name in ["depot", "unreviewed", "#1", "STOP"] {
        assert!(failures[0].contains(name), "{failures:?}");
    }
    assert!(notices(&desk.json("out/fleet.json"), "unreviewed")[0].contains("depot"));
    let listed = news(&desk).unwrap();
    assert!(listed.contains("depot/report.html#event-1"));
    assert_eq!(listed.matches("#event-").count(), 1);

    desk.run(nightly).exits(1);
    assert!(!news(&desk).unwrap().contains("depot"));
    desk.write("labels.csv", format!("{labels}depot,STOP,0,3,ignore\n"));
    desk.run(nightly).exits(0);
}
