"""Every page gives its answer first, shows only what was recorded, and fits a phone."""

import re

import pytest
from pages import click, emulated, find, text_of, visit
from selenium.webdriver.common.by import By

SIDE = "surround.pedestrian.surround_check_side_distance"
WALKER = "{label: pedestrian, cylinder: 0.4, x: 1, y: -1.4, from: 2, to: 4}"
LONG_NAME = "a_very_long_name_" * 8


@pytest.fixture
def pages(checker, root, synth, tmp_path):
    checker("synth", root / "scenarios/demo.yaml", "--out", f"d/{LONG_NAME}.mcap")
    synth("d/other.mcap", f"{{duration: 6, objects: [{WALKER}]}}")
    (tmp_path / "labels.csv").write_text(f"recording,kind,start_s,end_s\n{LONG_NAME},ERROR,18,20\n")
    (tmp_path / "checker.yaml").write_text("profile: '0.47'\nlabels: labels.csv")
    checker("replay", "d", "--probes=standard", "--protection", "--out=out")
    checker("replay", "d", f"--set={SIDE}=0.1", "--out=narrow")
    checker("diff", "out", "narrow", "--out=diff", status=1)
    checker("sweep", "d", f"--grid={SIDE}=0.1,0.5", "--grid=collision.time_buffer.on_duration=0.2,0.3", "--out=swept")
    names = [f"out/{LONG_NAME}/report.html", "out/report.html", "swept/report.html", "diff/diff.html"]
    return [tmp_path / name for name in names]


def test_each_page_opens_with_its_answer_and_speaks_in_words(browser, pages):
    answers = [
        "This drive has 1 ERROR and 1 STOP.\nThe ERROR is at 18.2 s (14:00:18.2). A car ahead was 0.04 m",
        "Probes were missed: ",
        "Keep the current values.",
        "From out to narrow: 2 STOPs vanished",
    ]
    for page, answer in zip(pages, answers, strict=True):
        visit(browser, page)
        assert find(browser, "#answer").text.startswith(answer)
        meaning = find(browser, "#meaning, #decision tbody tr")
        assert re.findall("STOP|ERROR", meaning.text) == ["STOP", "ERROR"]
        assert meaning.rect["y"] + meaning.rect["height"] < browser.execute_script("return innerHeight")
        assert not any(note.is_displayed() for note in browser.find_elements(By.CSS_SELECTOR, "#notes li"))
        for link in browser.find_elements(By.CSS_SELECTOR, "#contents a"):
            link.click()
            top = browser.execute_script(
                "return document.querySelector(arguments[0].hash).getBoundingClientRect().top", link
            )
            assert 0 <= top < 900 and link.is_displayed()
        text = find(browser, "body").text
        assert re.findall(r"\w+_(?:alarms|events|time_s|frames)\b|\d\.\d{5}|black|darkest", text) == []
        assert browser.get_log("browser") == []


def test_a_phone_shows_names_values_and_stopping_modules(browser, pages):
    phone = {"width": 390, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    right = "return Math.max(0, ...[...document.querySelectorAll(arguments[0])].map(cell => cell.getBoundingClientRect().right))"
    with emulated(browser, "setDeviceMetricsOverride", phone, "clearDeviceMetricsOverride", {}):
        for page in pages:
            visit(browser, page)
            assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
            cells = ".parameters td, #standstills .holds, #recordings td.name, #decision td, #basis dd"
            assert browser.execute_script(right, cells) <= 390


def test_without_scripts_no_control_is_shown(browser, pages):
    with emulated(
        browser, "setScriptExecutionDisabled", {"value": True}, "setScriptExecutionDisabled", {"value": False}
    ):
        for page in pages:
            visit(browser, page)
            controls = browser.find_elements(By.CSS_SELECTOR, "button, select, input, .button")
            assert not any(control.is_displayed() for control in controls) and find(browser, "#answer").text


def test_a_sweep_without_a_best_set_names_the_closest(browser, checker, synth, tmp_path):
    synth("d.mcap", f"{{duration: 6, objects: [{WALKER}]}}")
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s\nSTOP,2,3\n")
    sweep = ["sweep", "d.mcap", "--profile=0.47", "--grid=surround.state_clear_time=0.2,0.5,1", "--out=out"]
    checker(*sweep, "--labels=labels.csv", "--require=stop_time_s>=9", status=1)
    visit(browser, tmp_path / "out/report.html")
    assert (
        "The closest is surround.state_clear_time = 1.0. It fails stop_time_s>=9 (not met: it is 3)."
        in find(browser, "#answer").text
    )
    checker(*sweep)
    browser.refresh()
    assert "--labels" in text_of(browser, "answer")


def test_blindness_is_never_passed_over(browser, checker, synth, tmp_path):
    synth("d/blinks.mcap", "{duration: 20, ego: [{at: 10, speed: 2}], streams: {objects: {rate: 1}}}")
    synth("d/after.mcap", f"{{duration: 20, objects: [{WALKER}], streams: {{objects: {{dropouts: [[5, 20]]}}}}}}")
    synth("d/clear.mcap", "{duration: 20, ego: [{at: 10, speed: 3}]}")
    checker("replay", "d", "--profile=0.47", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    assert "2 of 3 recordings" in find(browser, "#answer").text
    after, blinks = (cell.text for cell in browser.find_elements(By.CSS_SELECTOR, ".needs-look .status"))
    assert re.search("1 STOP.* blind", after) and "blind" in blinks
    blind = [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#recordings :is(th, td):nth-child(5)")]
    assert re.fullmatch(r"Blind,14\.\d s, 7\d%,\d+\.\d s, [45]\d%,0\.0 s", ",".join(blind))
    for name, words in [("blinks", "but that is no all-clear"), ("clear", "and both checkers looked")]:
        visit(browser, tmp_path / f"out/{name}/report.html")
        assert words in text_of(browser, "answer")


def test_the_player_says_what_was_far_switched_off_or_to_blame(browser, checker, synth, tmp_path):
    far = "{label: car, box: [2, 2], x: 124.79, y: 0}"
    synth("d.mcap", f"{{duration: 9, objects: [{WALKER}, {far}], points: [{{x: 4.1, y: 0, from: 6, to: 8}}]}}")
    flags = ["--set=surround.pedestrian.enable_check=false", "--set=surround.pointcloud.enable_check=true"]
    checker("replay", "d.mcap", "--profile=0.47", *flags, "--out=out")
    page = tmp_path / "out/report.html"
    visit(browser, page, "#t=1")
    assert re.search(r"car, (120\.00|119\.99) m", text_of(browser, "panel"))
    visit(browser, page, "#t=3")
    assert "switched off for the pedestrian at 0.2" in text_of(browser, "panel")
    assert browser.find_elements(By.CSS_SELECTOR, "#view .culprit") == []
    click(browser, "#event-1 .show")
    ring, body = (find(browser, name).rect for name in ["#view .culprit", "#view [data-tip='the vehicle']"])
    assert (ring["x"] + ring["width"] / 2 - body["x"]) / body["width"] * 4.89 == pytest.approx(5.2, abs=0.1)
    assert "cloud, front 0.5 m" in text_of(browser, "timeline")
    assert "vehicle.wheel_radius (no effect)" in text_of(browser, "parameters")


def test_the_player_names_the_module_that_holds_the_vehicle(browser, checker, synth, tmp_path):
    synth("d.mcap", f"{{duration: 9, objects: [{WALKER}], nodes: {{profile: autoware}}}}")
    checker("replay", "d.mcap", "--out=out")
    for time, is_held in [(1, False), (3, True), (8.5, False)]:
        visit(browser, tmp_path / "out/report.html", f"#t={time}")
        assert ("surround_obstacle_checker" in text_of(browser, "panel")) == is_held
