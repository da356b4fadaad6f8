"""The player shows only what was recorded."""

import json
import re

import pytest
import recordings
from pages import click, find, press, rows, starting, text_of, visit
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

SIDE = "pedestrian.surround_check_side_distance"
WALKER = "label: pedestrian, cylinder: 0.4, x: 1, y: -1.4"
# The sample vehicle's, in metres.
WIDTH = 1.896


@pytest.fixture
def replay(browser, checker, tmp_path):
    def open_page(*flags, address=""):
        checker("replay", "d.mcap", *flags, "--out=out")
        visit(browser, tmp_path / "out/report.html", address)
        assert browser.get_log("browser") == []
        return tmp_path / "out/report.html"

    return open_page


def every(browser, selector):
    return browser.find_elements(By.CSS_SELECTOR, selector)


def moment(browser):
    return float(text_of(browser, "moment").split()[0])


def speed_lines(browser):
    """The heights along each unbroken part of the speed's curve, in pixels from the top."""
    parts = every(browser, "#timeline .curve")[-1].get_attribute("d").split("M")[1:]
    return [[float(height) for height in re.findall(r" ([\d.]+)H", part)] for part in parts]


def still_speed_lines(browser):
    parts = every(browser, "#whole path[stroke='#0072b2']")[-1].get_attribute("d").split("M")[1:]
    return [[int(height) for height in part.split()[1::2]] for part in parts]


def speed_shown(browser):
    return [float(speed) for speed in re.findall(r"(\d+\.\d+) m/s", text_of(browser, "panel"))]


def side_margin(browser):
    """How far the one zone that raises a STOP reaches beyond the body's side."""
    (zone,) = every(browser, "#view .raises-STOP")
    body = find(browser, "#view [data-tip='the vehicle']")
    heights = browser.execute_script("return [...arguments].map(shape => shape.getBBox().height)", zone, body)
    return (heights[0] / heights[1] - 1) * WIDTH / 2


def test_a_dropout_breaks_the_speed_and_reversing_lies_under_zero(browser, replay, synth):
    ego = "[{at: 0, speed: 8}, {at: 5, speed: 0, over: 1}, {at: 10, speed: -2, over: 1}]"
    synth("d.mcap", f"{{duration: 14, ego: {ego}, streams: {{odometry: {{dropouts: [[3, 8]]}}}}}}")
    page = replay("--profile=0.47", address="#t=6")
    assert speed_shown(browser) == []
    for before, after in [speed_lines(browser), still_speed_lines(browser)]:
        forwards, standing, backwards = before[0], after[0], after[-1]
        assert (standing - backwards) / (standing - forwards) == pytest.approx(-2 / 8, abs=0.02)
    for time, speed, is_reversing in [(1, 8, False), (9, 0, False), (13, 2, True)]:
        visit(browser, page, f"#t={time}")
        assert (speed_shown(browser), "Reversing" in text_of(browser, "panel")) == ([speed], is_reversing)


def test_a_jump_of_the_pose_is_no_speed(browser, replay, synth, tmp_path):
    messages = []
    for half, x in enumerate([100, 400]):
        synth(
            "d.mcap",
            f"{{duration: 8, origin: {{x: {x}}}, ego: [{{at: 0, speed: 1}}], streams: {{odometry: {{rate: 0}}}}}}",
        )
        own = recordings.read(tmp_path / "d.mcap")
        messages += [message for message in own if (message.nanos // 10**9 - recordings.START) // 4 == half]
    recordings.write(tmp_path / "d.mcap", messages)
    replay("--profile=0.47")
    assert max(float(speed or 0) for (speed,) in rows(tmp_path / "out/frames.csv", "speed_mps")) > 500
    for lines in [speed_lines(browser), still_speed_lines(browser)]:
        assert len(lines) == 2 and max(map(max, lines)) - min(map(min, lines)) <= 1


def test_each_hold_has_its_own_time_link_and_lane(browser, replay, synth, tmp_path):
    synth("d.mcap", "{duration: 12, ego: [{at: 9.4, speed: 2}]}")
    holds = [("api", 2.05, 5.25), ("remote", 4, 4.5), ("api", 7, 8)]
    recordings.add(tmp_path / "d.mcap", *(message for hold in holds for message in recordings.hold(*hold)))
    replay("--profile=0.47")
    assert moment(browser) == 2.1
    assert "4.2 s" in text_of(browser, "answer") and "4.2 s" in find(browser, "#standstills p").text
    for line, (module, start, end) in zip(every(browser, "#standstills .holds div"), holds, strict=True):
        assert float(re.findall(r"[\d.]+", line.text)[0]) == pytest.approx(end - start)
        browser.execute_script("arguments[0].querySelector('a').click()", line)
        assert start <= moment(browser) < end and module in text_of(browser, "held")
    lanes = [re.findall(r"h([\d.]+)", lane.get_attribute("d")) for lane in every(browser, "#timeline .hold")]
    second = float(lanes[0][1])
    assert [[round(float(width) / second, 1) for width in lane] for lane in lanes] == [[3.2, 1], [0.5]]
    assert all(module in (tmp_path / "out/plots/timeline.svg").read_text() for module, *_ in holds)


def test_a_missed_probe_is_shown_with_its_name_and_reason_at_its_moment_only(browser, replay, synth, tmp_path):
    synth("d.mcap", "{duration: 12, ego: [{at: 6, speed: 2}]}")
    (tmp_path / "probes.yaml").write_text(
        "probes: [{name: far-child, cylinder: 0.4, gap: 1.5, at: [left], expect: STOP}]"
    )
    replay("--profile=documented", "--probes=probes.yaml")
    click(browser, ".missed-probes summary")
    reason = find(browser, ".missed-probes li").text.split(": ")[-1]
    click(browser, ".missed-probes a")
    assert "far-child" in text_of(browser, "view")
    (card,) = every(browser, "#panel .card")
    assert "far-child" in card.text and reason in card.text
    for key, count in [(Keys.ARROW_RIGHT, 0), (Keys.ARROW_LEFT, 1), (Keys.ARROW_LEFT, 0)]:
        press(browser, key)
        assert len(every(browser, "#view .probe")) == len(every(browser, "#missed-probe")) == count
    browser.refresh()
    assert every(browser, "#view .probe") == []


def test_an_event_after_an_interruption_is_not_put_at_the_start(browser, replay, synth, tmp_path):
    lost = ", ".join(f"{stream}: {{dropouts: [[4, 9]]}}" for stream in ["odometry", "tf", "objects", "pointcloud"])
    synth("d.mcap", f"{{duration: 14, objects: [{{{WALKER}}}], streams: {{{lost}}}}}")
    replay("--profile=0.47")
    assert rows(tmp_path / "out/events.csv", "segment", "caveats") == [("0", "before_start"), ("1", "before_start")]
    sentences = [re.search(r"[^.]*already[^.]*", text_of(browser, f"event-{number}")) for number in [1, 2]]
    assert [bool(found and "interruption" in found[0]) for found in sentences] == [False, True]


def test_only_the_zone_of_the_nearest_obstacles_class_is_drawn_and_it_is_named(browser, replay, synth):
    car = "{label: car, box: [4, 2], x: 1, y: 2.2, from: 1, to: 7}"
    synth("d.mcap", f"{{duration: 9, objects: [{car}, {{{WALKER}, from: 4, to: 6}}]}}")
    page = replay("--profile=0.47")
    assert "pedestrian" in find(browser, "#event-1 svg text[text-anchor=end]").text
    for time, name, margin in [(2, "car", 0), (5, "pedestrian", 0.5)]:
        visit(browser, page, f"#t={time}")
        assert find(browser, "#zones .name-of-STOP").text.endswith(name)
        assert side_margin(browser) == pytest.approx(margin, abs=0.01)


def test_the_panel_and_the_drawn_zone_are_of_the_same_obstacle(browser, replay, synth):
    """The car is nearer to the vehicle. The pedestrian is nearer to its own zone, which is wider."""
    car = "{label: car, box: [4, 1.8], x: 1, y: -2.1}"
    walker = "{label: pedestrian, box: [0.4, 0.4], x: 1, y: 1.75, from: 3}"
    synth("d.mcap", f"{{duration: 6, objects: [{car}, {walker}]}}")
    page = replay("--profile=0.47")
    for time, name, gap, margin in [(2, "car", "0.25", 0), (4, "pedestrian", "0.60", 0.5)]:
        visit(browser, page, f"#t={time}")
        assert re.search(rf"{name}\W+{gap} m", find(browser, "#panel .card").text)
        assert find(browser, "#zones .name-of-STOP").text.endswith(name)
        assert side_margin(browser) == pytest.approx(margin, abs=0.01)


def test_zones_and_limits_follow_a_parameter_that_was_set_during_the_drive(browser, replay, synth, tmp_path):
    synth("d.mcap", "{duration: 12, objects: [{label: pedestrian, cylinder: 0.4, x: 1, y: -2.2}]}")
    changes = [(4, SIDE, 1.5), (6, "surround_check_hysteresis_distance", 0.2), (8, SIDE, 0.3)]
    recordings.add(tmp_path / "d.mcap", *(recordings.parameter_set(*change) for change in changes))
    page = replay()
    assert len(json.loads((tmp_path / "out/summary.json").read_text())["parameter_changes"]) == 3
    assert len(set(re.findall(r" ([\d.]+)H", find(browser, "#timeline .limit").get_attribute("d")))) == 2
    assert "1.5, 0.3" in text_of(browser, "parameters") and SIDE in find(browser, "#parameters > table").text
    for time, margin in [(3.9, 0.5), (4.1, 1.5), (9, 0.3)]:
        visit(browser, page, f"#t={time}")
        assert side_margin(browser) == pytest.approx(margin, abs=0.02)


def test_the_player_opens_on_the_alarm_that_the_answer_describes(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", "--profile=documented", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    assert rows(tmp_path / "out/events.csv", "kind", "start_s") == [("STOP", "3.2"), ("ERROR", "18.2")]
    assert moment(browser) == 18.2 and "18.2 s" in text_of(browser, "answer") and "ERROR" in starting(browser)
