"""Every kind of page fits a phone, reads as prose, and keeps the reader's place."""

import csv
import re

import pytest
import recordings
from pages import click, emulated, find, in_view, text_of, visit, wait
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

SIDE = "surround.pedestrian.surround_check_side_distance"
WALKER = "label: pedestrian, cylinder: 0.4, x: 1, y: -1.4"
NAME = "depot_north_2026-01-01_vehicle_07_morning_shift_recording"
UNFOLD = "for (const details of document.querySelectorAll('details')) details.open = true;"
TEXT_NODES = """
    const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), nodes = [];
    while (walker.nextNode()) if (walker.currentNode.parentElement.checkVisibility()) nodes.push(walker.currentNode);
"""
BROKEN_WORDS = """
    const isBroken = (node, word) => {
        const range = new Range();
        range.setStart(node, word.index);
        range.setEnd(node, word.index + word[0].length);
        return new Set([...range.getClientRects()].filter(box => box.width > 0).map(box => box.top)).size > 1;
    };
    const words = node => [...node.data.matchAll(/\\d+\\.\\d+|(--)?[A-Za-z0-9]+/g)];
    return nodes.flatMap(node => words(node).filter(word => isBroken(node, word)).map(word => word[0]));
"""
PROSE = "return nodes.filter(node => !node.parentElement.closest('code, .name')).map(node => node.data).join('|')"
SCROLLING = """
    const boxes = [document.documentElement, ...document.querySelectorAll('.scroll, .tall, nav')];
    return boxes.filter(box => box.scrollWidth > box.clientWidth).map(box => box.outerHTML.slice(0, 90));
"""


@pytest.fixture
def pages(checker, root, synth, tmp_path):
    """A short and a long drive, their fleet, two sweeps and a diff, all with warnings."""
    checker("synth", root / "scenarios/demo.yaml", "--out", f"d/{NAME}.mcap")
    streams = "{tf: {rate: 0}, odometry: {rate: 10, dropouts: [[70, 140]]}, pointcloud: {rate: 0}}"
    walker = f"{{{WALKER}, from: 150, to: 230}}"
    synth(
        "d/long.mcap",
        f"{{duration: 240, start_time: {recordings.START + 99}, objects: [{walker}], streams: {streams}}}",
    )
    recordings.add(tmp_path / "d/long.mcap", *recordings.hold("mrm_comfortable_stop_operator", 250, 330))
    (tmp_path / "labels.csv").write_text(
        f"recording,kind,start_s,end_s\n{NAME},ERROR,18,20\nlong,ERROR,61,65\nlomg,STOP,1,2\n"
    )
    (tmp_path / "checker.yaml").write_text("profile: '0.47'")
    limit = "--require=error_false_alarms_per_hour_high<=0.1"
    checker("replay", "d", "--labels=labels.csv", "--probes=standard", "--protection", limit, "--out=out", status=1)
    checker("replay", "d", f"--set={SIDE}=0.1", "--probes=standard", "--out=narrow")
    checker("diff", "out", "narrow", "--out=diff", status=1)
    grid = [f"--grid={SIDE}=0.1,0.5", "--grid=collision.time_buffer.on_duration=0.2,0.3"]
    checker("sweep", "d", *grid, "--labels=labels.csv", "--out=swept")
    checker("sweep", "d", *grid, "--out=unranked")
    folders = [f"out/{NAME}", "out/long", "out", "narrow", "swept", "unranked"]
    return [*(tmp_path / folder / "report.html" for folder in folders), tmp_path / "diff/diff.html"]


def test_no_page_scrolls_sideways_or_breaks_a_word(browser, pages):
    for width in [320, 480, 1280]:
        screen = {"width": width, "height": 700, "deviceScaleFactor": 1, "mobile": False}
        with emulated(browser, "setDeviceMetricsOverride", screen, "clearDeviceMetricsOverride", {}):
            for page in pages:
                visit(browser, page)
                assert browser.execute_script(UNFOLD + TEXT_NODES + BROKEN_WORDS) == [], (width, page)
                assert browser.execute_script(SCROLLING) == [], (width, page)


def test_no_prose_has_terminal_text_a_column_name_or_a_long_time_in_seconds(browser, pages, tmp_path):
    names = set()
    for table in [*tmp_path.glob("out/**/*.csv"), *tmp_path.glob("swept/*.csv")]:
        header, *lines = csv.reader(table.read_text().splitlines())
        names.update(header, (line[0] for line in lines if table.name == "metrics.csv"))
    names = {name for name in names if "_" in name}
    assert {"held_by", "stop_time_s"} < names
    for page in pages:
        visit(browser, page)
        prose = browser.execute_script(UNFOLD + TEXT_NODES + PROSE)
        assert re.findall(r".{0,30}(?:`|--[a-z]|->|\w=\w).{0,30}", prose) == [], page
        assert names & set(re.findall(r"\b\w+\b(?!\.csv)", prose)) == set(), page
        assert [time for time in re.findall(r"(\d+\.?\d*) s\b", prose) if float(time) >= 60] == [], page
        assert "`" not in find(browser, "body").text


def test_a_long_drive_reads_in_hours_and_minutes_and_the_go_to_box_takes_them(browser, checker, synth, tmp_path):
    streams = "{tf: {rate: 0}, odometry: {rate: 2}, objects: {rate: 2}, pointcloud: {rate: 0}}"
    synth("d.mcap", f"{{duration: 3900, objects: [{{{WALKER}, from: 3725, to: 3800}}], streams: {streams}}}")
    checker("replay", "d.mcap", "--profile=0.47", "--set=timing.period=0.5", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    for part in ["answer", "moment", "event-1"]:
        assert "1 h 2 min 5 s" in text_of(browser, part)
    assert "1 h 5 min" in find(browser, "#figures + table").text and "1 h 5 min" in text_of(browser, "standstills")
    assert "30 min" in text_of(browser, "timeline") and "30 min" in text_of(browser, "whole")
    for typed, seconds in [("1 h", 3600), ("2 min 3.5 s", 123.5), ("1 h 2 min 5 s to 1 h 3 min", 3725)]:
        box = in_view(browser, "#go-to")
        box.clear()
        box.send_keys(typed, Keys.ENTER)
        assert browser.current_url.endswith(f"#t={seconds}")


def keys_in_view(browser):
    cells = browser.find_elements(By.CSS_SELECTOR, ".parameters td:first-child")
    return [cell.text for cell in cells if cell.is_displayed()]


def test_only_the_parameters_that_differ_are_unfolded(browser, checker, synth, tmp_path):
    synth("d/a.mcap", f"{{duration: 6, objects: [{{{WALKER}, from: 2, to: 4}}]}}")
    synth("d/b.mcap", "{duration: 3, start_time: 1767362400}")
    whole = checker("params", "--profile=0.47", "--set=surround.state_clear_time=1.5")
    (tmp_path / "own.param.yaml").write_text(whole)
    given = ["--profile=0.47", "--params=own.param.yaml", "--set=collision.collision_distance=0.3"]
    checker("replay", "d", *given, "--out=out")
    checker("sweep", "d", *given, f"--grid={SIDE}=0.1,0.5", "--out=swept")
    checker("replay", "d", "--profile=0.47", "--out=plain")
    differing = {"surround.state_clear_time", "collision.collision_distance"}
    for folder, keys in [("out/a", differing), ("out", differing), ("swept", {SIDE, *differing}), ("plain/a", set())]:
        visit(browser, tmp_path / folder / "report.html")
        assert set(keys_in_view(browser)) == keys
        click(browser, "#shipped summary")
        assert len(keys_in_view(browser)) == len(set(keys_in_view(browser))) > 50


def test_a_missed_label_leads_to_its_moment(browser, checker, synth, tmp_path):
    synth("d/a.mcap", "{duration: 9}")
    synth("d/b.mcap", "{duration: 9, start_time: 1767362400}")
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s\nSTOP,4.5,6\n")
    checker("replay", "d", "--labels=labels.csv", "--out=out")
    for folder in ["out/a", "out"]:
        visit(browser, tmp_path / folder / "report.html")
        click(browser, ".row.missed a")
        wait(browser, lambda: browser.find_elements(By.ID, "moment") and text_of(browser, "moment").startswith("4.5 s"))


def assert_back_returns_to(browser, selector):
    top = "return document.querySelector(arguments[0]).getBoundingClientRect().top"
    link, title = in_view(browser, selector), browser.title
    # Rows that come into view change their heights.
    browser.execute_async_script("setTimeout(arguments[0], 300)")
    before, target = browser.execute_script(top, selector), link.get_attribute("href")
    link.click()
    wait(browser, lambda: browser.title != title)
    browser.back()
    wait(browser, lambda: browser.title == title)
    browser.execute_async_script("setTimeout(arguments[0], 500)")
    assert find(browser, selector).get_attribute("href") == target
    assert browser.execute_script(top, selector) == pytest.approx(before, abs=2)


def test_back_keeps_the_place_in_a_fleets_sorted_table_and_filtered_list(any_browser, checker, synth, tmp_path):
    browser = any_browser
    objects = f"[{{{WALKER}, from: 0.5, to: 1}}]"
    for number in range(40):
        start = recordings.START + 100 * number
        synth(f"d/{number:02}.mcap", f"{{duration: 15, repeat: 4, start_time: {start}, objects: {objects}}}")
    checker("replay", "d", "--profile=documented", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    for _ in range(2):
        click(browser, "#recordings th:first-child")
    Select(in_view(browser, "#filter-kind")).select_by_visible_text("STOP")
    assert_back_returns_to(browser, "#recordings tbody tr:nth-child(35) a")
    assert_back_returns_to(browser, "#events .row:nth-of-type(140) a")


def test_back_keeps_the_place_in_a_drives_standstills(any_browser, checker, synth, tmp_path):
    browser = any_browser
    streams = "{tf: {rate: 0}, odometry: {rate: 10}, pointcloud: {rate: 0}}"
    synth(
        "d.mcap", f"{{duration: 240, repeat: 4, ego: [{{at: 0, speed: 0}}, {{at: 3, speed: 1}}], streams: {streams}}}"
    )
    checker("replay", "d.mcap", "--profile=0.47", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    link = in_view(browser, "#standstills tr:nth-child(50) a")
    top = "return Math.round(arguments[0].getBoundingClientRect().top)"
    before = browser.execute_script(top, link)
    link.click()
    assert browser.execute_script(top, link) != before
    browser.back()
    wait(browser, lambda: abs(browser.execute_script(top, link) - before) <= 2)
