"""From a mark in Chromium or Firefox to the score of `replay --labels`."""

import json

import pytest
from pages import (
    DESIGN_PAGES,
    choose,
    click,
    find,
    fleet_score,
    in_view,
    label_shown,
    mark,
    press,
    rows,
    save_labels,
    shown_items,
    starting,
    text_of,
    visit,
    wait,
)
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from test_review import downloaded

CLOUD_ON = ["--profile=0.47", "--set=surround.pointcloud.enable_check=true"]
NO_MIRROR = "--set=surround.pointcloud.surround_check_side_distance=0.05"
MIRROR = "{x: 2.6, y: 1.25, from: 1, to: 12}"


def walker(start, end, label="pedestrian"):
    return f"{{label: {label}, id: 1, cylinder: 0.4, x: 1, y: -1.4, from: {start}, to: {end}}}"


@pytest.fixture
def browser_and_replay(any_browser, checker, tmp_path):
    def replay(*flags, drives="d.mcap"):
        printed = checker("replay", drives, *CLOUD_ON, *flags, "--out=out")
        visit(any_browser, tmp_path / "out/report.html")
        return printed

    return any_browser, replay


def test_a_mirrors_mark_never_labels_the_pedestrian(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 14, points: [{MIRROR}], objects: [{walker(5, 8)}]}}")
    replay()
    mark(browser, "#event-1", "unwanted")
    replay("--set=surround.state_clear_time=1")
    assert label_shown(browser, "#event-1") == "unwanted" and not find(browser, "#strays").is_displayed()

    replay(NO_MIRROR)
    assert label_shown(browser, "#event-1") == "no label" and "1 of 1 alarm unreviewed" in text_of(browser, "marked")
    assert "STOP from 1.0 to 12.2 s (cloud): unwanted" in find(browser, "#strays").text
    saved = save_labels(browser, tmp_path)
    assert "1 of 1 alarm unreviewed" in text_of(browser, "saved")
    assert rows(saved, "label", "only_cause") == [("unwanted", "cloud")]
    mark(browser, "#event-1", "wanted")
    saved = save_labels(browser, tmp_path)
    click(browser, "#strays .remove")
    assert not find(browser, "#strays").is_displayed() and label_shown(browser, "#event-1") == "wanted"
    assert "1 hit, 0 missed, 0 false alarms" in replay(NO_MIRROR, "--labels", saved)
    assert "0 hits, 1 missed, 1 false alarm" in replay("--labels", saved)


def test_a_mark_is_not_saved_onto_another_obstacle_of_its_cause(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 14, points: [{MIRROR}, {{x: 4.1, y: 0, from: 2, to: 12}}]}}")
    replay()
    mark(browser, "#event-1", "unwanted")
    replay(NO_MIRROR)
    assert label_shown(browser, "#event-1") == "no label" and "It is not saved" in find(browser, "#strays").text
    assert rows(save_labels(browser, tmp_path), "kind") == [("",)] and "leaves out 1 mark" in text_of(browser, "saved")


def test_an_old_wide_mark_hides_no_new_ones(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 12, objects: [{walker(1, 3)}, {walker(5, 7)}]}}")
    replay("--set=surround.state_clear_time=3")
    mark(browser, "#event-1", "wanted")
    replay()
    mark(browser, "#event-1", "wanted")
    mark(browser, "#event-2", "wanted")
    assert "2 hits, 0 missed, 0 false alarms" in replay("--labels", save_labels(browser, tmp_path))


def test_a_near_miss_and_a_stop_at_one_time_have_a_label_each(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 8, points: [{{x: 2.6, y: 1.25, from: 2, to: 5}}], objects: [{walker(2, 5)}]}}")
    flags = ["--set=surround.pedestrian.enable_check=false", "--set=surround.state_clear_time=0"]
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s,label,note\nSTOP,1.5,5,wanted,the hedge\n")
    replay(*flags, "--labels=labels.csv")
    assert [label_shown(browser, item) for item in ["#event-1", "#near-miss-1"]] == ["wanted", "no label"]
    mark(browser, "#near-miss-1", "unwanted")
    assert label_shown(browser, "#event-1") == "wanted"
    saved = save_labels(browser, tmp_path)
    assert rows(saved, "label", "note", "only_cause") == [("wanted", "the hedge", ""), ("unwanted", "", "pedestrian")]

    mark(browser, "#near-miss-1", "wanted")
    mark(browser, "#event-1", "unwanted")
    saved = save_labels(browser, tmp_path)
    click(browser, "#forget-marks")
    browser.switch_to.alert.accept()
    assert "0 hits, 1 missed, 1 false alarm" in replay(*flags, "--labels", saved)
    assert [label_shown(browser, item) for item in ["#event-1", "#near-miss-1"]] == ["unwanted", "wanted"]

    mark(browser, "#event-1", "")
    saved = save_labels(browser, tmp_path)
    replay(*flags, "--labels", saved)
    mark(browser, "#event-1", "ignore")
    assert rows(save_labels(browser, tmp_path), "label", "cause") == [("wanted", "pedestrian"), ("ignore", "cloud")]


def test_saving_changes_only_what_was_marked(any_browser, checker, synth, tmp_path):
    browser = any_browser
    for name, y in [("a", 9), ("b", 8)]:
        synth(
            f"d/{name}.mcap", f"{{duration: 30, origin: {{x: 1, y: {y}}}, objects: [{walker(2, 4)}, {walker(20, 22)}]}}"
        )
    (tmp_path / "d/broken.mcap").write_bytes(b"\x89MCAP0\r\nbroken")
    given = [
        ("", "STOP", "0", "10", "ignore", "all vans"),
        ("a", "STOP", "12", "30", "wanted", "wide"),
        ("b", "STOP", "14:00:20 UTC", "14:00:22 UTC", "wanted", ""),
        ("broken", "ERROR", "1.5", "2.5", "wanted", "a bump"),
        ("elsewhere", "STOP", "1.5", "2.5", "unwanted", ""),
    ]
    columns = ["recording", "kind", "start_s", "end_s", "label", "note"]
    (tmp_path / "labels.csv").write_text("\n".join(map(",".join, [columns, *given])))
    checker("replay", "d", DESIGN_PAGES, "--labels=labels.csv", "--out=out", status=3)
    checker("merge", "out", "--out=merged", status=3)
    for folder in ["merged", "out"]:
        visit(browser, tmp_path / folder / "report.html")
        assert sorted(rows(save_labels(browser, tmp_path), *columns)) == given and "with no change" in text_of(
            browser, "saved"
        )

    first, second = "[data-key='a#event-1']", "[data-key='a#event-2']"
    assert label_shown(browser, first) == "ignored by another label"
    mark(browser, first, "unwanted")
    mark(browser, second, "ignore")
    saved = save_labels(browser, tmp_path)
    assert set(given) < set(rows(saved, *columns)) and len(rows(saved, "kind")) == 7
    assert "a: #1 STOP from 2.0 to" in text_of(browser, "saved") and "stays" in text_of(browser, "saved")
    checker("replay", "d", DESIGN_PAGES, "--labels", saved, "--out=scored", status=3)
    scores = rows(tmp_path / "scored/events.csv", "score")
    assert scores == [("false_alarm",), ("ignored",), ("ignored",), ("hit",)]

    checker("replay", "d/b.mcap", DESIGN_PAGES, "--labels=labels.csv", "--out=alone")
    visit(browser, tmp_path / "alone/report.html")
    assert rows(save_labels(browser, tmp_path), *columns) == given


def test_given_labels_are_shown_edited_and_filtered(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth(
        "d.mcap", f"{{duration: 30, objects: [{walker(2, 4)}, {walker(10, 12)}, {walker(14, 16)}, {walker(20, 22)}]}}"
    )
    (tmp_path / "labels.csv").write_text(
        "kind,start_s,end_s,label,note,only_cause\nSTOP,2,4,wanted,a child,\nSTOP,9,17,unwanted,,pedestrian\nERROR,25,26,wanted,,\n"
    )
    replay("--labels=labels.csv")
    note = find(browser, "#event-1 .mark-note")
    assert (label_shown(browser, "#event-1"), note.get_attribute("value")) == ("wanted", "a child")
    Select(find(browser, "#filter-label")).select_by_visible_text("unreviewed")
    assert shown_items(browser) == ["STOP"] and find(browser, "#event-4").is_displayed()
    choose(browser, "#filter-label", "")
    click(browser, "#next-unreviewed")
    assert starting(browser) == "#4 STOP, pedestrian"

    note.send_keys(", running")
    mark(browser, "#event-3", "wanted")
    click(browser, "#loose summary")
    mark(browser, "#loose .row:last-child", "")
    saved = save_labels(browser, tmp_path)
    assert rows(saved, "start_s", "end_s", "label", "note") == [
        ("2", "4", "wanted", "a child, running"),
        ("9", "14", "unwanted", ""),
        ("16.2", "17", "unwanted", ""),
        ("14", "16.2", "wanted", ""),
    ]
    assert all(words in text_of(browser, "saved") for words in ["has a new note", "is removed", "no longer covers"])
    replay("--labels", saved)
    metrics = json.loads((tmp_path / "out/summary.json").read_text())["metrics"]
    assert [metrics[name] for name in ["hits", "misses", "false_alarms", "unreviewed_alarms"]] == [2, 0, 1, 1]
    assert "with no change" in (save_labels(browser, tmp_path) and text_of(browser, "saved"))


def test_an_event_past_the_lists_can_be_marked_in_the_player(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    rates = "{odometry: {rate: 10}, tf: {rate: 10}, pointcloud: {rate: 0}}"
    synth("d/long.mcap", f"{{duration: 2050, repeat: 1, objects: [{walker(0.2, 0.5)}], streams: {rates}}}")
    synth("d/short.mcap", "{duration: 2}")
    replay(drives="d")
    assert "50 more are in events.csv" in text_of(browser, "events")
    visit(browser, tmp_path / "out/long/report.html", "#t=2039.3")
    mark(browser, "#panel", "wanted")
    saved = save_labels(browser, tmp_path, "labels-long.csv")
    assert "only this recording's labels" in text_of(browser, "saved")
    assert rows(saved, "recording", "start_s") == [("long", "2039.2")]
    replay("--labels", saved, drives="d")
    assert fleet_score(tmp_path / "out") == [1, 0, 0, 2049]


def test_marks_and_notes_outlive_links_and_reloads(any_browser, checker, fleet, tmp_path):
    browser, is_shared = any_browser, any_browser.name == "chrome"
    visit(browser, tmp_path / "out/report.html")
    assert find(browser, "#apart").is_displayed() != is_shared
    mark(browser, "#events .row", "wanted")
    find(browser, "#events .mark-note").send_keys('=a "real" one, <b>')
    click(browser, "#recordings a[href*=lane]")
    wait(browser, lambda: browser.title.startswith("lane"))
    assert text_of(browser, "marked").startswith("0 marked")
    mark(browser, "#event-1", "unwanted")
    browser.refresh()
    assert label_shown(browser, "#event-1") == "unwanted"
    browser.back()
    count = 2 if is_shared else 1
    wait(browser, lambda: text_of(browser, "marked").startswith(f"{count} marked"))
    assert find(browser, "#events .mark-note").get_attribute("value") == '=a "real" one, <b>'

    saved = save_labels(browser, tmp_path)
    assert f"{8 - count} of 8 alarms unreviewed" in text_of(browser, "saved")
    assert rows(saved, "note") == [('\'=a "real" one, <b>',), ("",)][:count]
    checker("replay", "drives", DESIGN_PAGES, "--labels", saved, "--out=scored")
    assert fleet_score(tmp_path / "scored") == ([1, 0, 1, 6] if count == 2 else [1, 0, 0, 7])
    click(browser, "#forget-marks")
    browser.switch_to.alert.accept()
    browser.refresh()
    assert text_of(browser, "marked").startswith("0 marked")
    assert browser.find_elements(By.CSS_SELECTOR, "#strays .row") == []


def test_a_stored_mark_without_a_cause_is_kept(browser_and_replay, synth):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 6, objects: [{walker(2, 4)}]}}")
    replay()
    old = {"recording": "d", "kind": "STOP", "seconds_from": "2026-01-01T14:00:00Z", "label": "ignore", "note": ""}
    marks = [["one", {**old, "start_s": 2, "end_s": 4.2}], ["two", {**old, "start_s": 1, "end_s": 5}]]
    store = "localStorage.setItem(`checker marks ${new URL('.', location.href)}`, JSON.stringify(arguments[0]))"
    browser.execute_script(store, marks)
    browser.refresh()
    assert label_shown(browser, "#event-1") == "ignored" and "STOP from 1.0 to 5.0 s" in find(browser, "#strays").text


def test_a_window_cuts_no_mark_and_no_label(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 12, objects: [{walker(2, 4)}, {walker(5, 7)}]}}")
    replay("--start=3.8", "--end=4.5")
    assert all(time in find(browser, "#answer").text for time in ["3.8", "4.5", "2.0 s"])
    mark(browser, "#event-1", "wanted")
    assert rows(save_labels(browser, tmp_path), "start_s", "end_s") == [("2", "4.2")]
    replay()
    assert label_shown(browser, "#event-1") == "wanted"
    mark(browser, "#event-1", "")

    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s\nd,STOP,3.5,7.2\n")
    replay("--start=4.5", "--labels=labels.csv")
    mark(browser, "#event-2", "unwanted")
    assert "1 hit, 0 missed, 1 false alarm" in replay("--labels", save_labels(browser, tmp_path))


def test_a_mark_yields_to_a_newer_label_and_stays_off_a_namesake(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 6, objects: [{walker(2, 4)}]}}")
    replay()
    mark(browser, "#event-1", "unwanted")
    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s,note\nd,STOP,2,4.2,checked\n")
    replay("--labels=labels.csv")
    assert label_shown(browser, "#event-1") == "wanted" and "has another label" in find(browser, "#strays").text
    assert save_labels(browser, tmp_path).read_bytes() == (tmp_path / "labels.csv").read_bytes()

    (tmp_path / "d.mcap").unlink()
    synth("d.mcap", f"{{duration: 6, start_time: 1767312000, objects: [{walker(2, 4)}]}}")
    replay()
    assert "another drive of this name" in find(browser, "#strays").text
    assert rows(save_labels(browser, tmp_path), "kind") == [("",)]


def test_s_saves_right_after_a_label_is_chosen(browser_and_replay, synth, tmp_path):
    browser, replay = browser_and_replay
    synth("d.mcap", f"{{duration: 6, objects: [{walker(2, 4)}]}}")
    replay()
    in_view(browser, "#event-1 .mark").send_keys("w")
    assert browser.switch_to.active_element.tag_name == "select"
    press(browser, "s")
    assert rows(downloaded(browser, tmp_path), "label") == [("wanted",)]
