"""The report pages, in headless Chromium."""

import os
import shutil
import time

import pytest
from selenium import webdriver
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select

FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    assert chromium and driver, "install chromium and its driver"
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Chromium's sandbox refuses to run as root.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    for flag in [
        *FLAGS.split(),
        *as_root,
        "--window-size=1280,900",
        f"--user-data-dir={tmp_path_factory.mktemp('profile')}",
    ]:
        options.add_argument(flag)
    with webdriver.Chrome(options=options, service=webdriver.ChromeService(driver)) as chrome:
        yield chrome


def open_alone(browser, page, folder):
    """Moved away from its plots, the page must need nothing else."""
    browser.get(page.rename(folder / "alone.html").as_uri())
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


def test_the_verdict_comes_first_and_the_slider_moves_through_time(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    verdict, timeline, event = (browser.find_element(By.ID, name) for name in ["verdict", "timeline", "event-1"])
    assert "1 STOP, 4.8 s in all" in verdict.text and "A pedestrian on the left" in event.text
    assert verdict.location["y"] < timeline.location["y"] < event.location["y"]

    def shown():
        (view,) = [step for step in event.find_elements(By.CLASS_NAME, "step") if step.is_displayed()]
        return view.get_attribute("textContent"), event.find_element(By.TAG_NAME, "output").text

    slider = event.find_element(By.TAG_NAME, "input")
    assert "3.2 s: STOP (near)" in shown()[0] and "gap 0.46 m" in shown()[0]
    slider.send_keys(Keys.ARROW_LEFT)
    assert "3.1 s: PASS (clear)" in shown()[0] and shown()[1] == "-0.1 s"
    slider.send_keys(Keys.END)
    assert "6.2 s: STOP" in shown()[0] and shown()[1] == "+3.0 s"


def test_a_name_full_of_markup_stays_text(browser, checker, root, tmp_path):
    name = "<img src=x onerror=\"document.title='ran'\">"
    shutil.copy(root / "scenarios/demo.mcap", tmp_path / f"{name}.mcap")
    checker("replay", f"{name}.mcap", "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    assert browser.find_element(By.TAG_NAME, "h1").text == name
    assert browser.find_elements(By.TAG_NAME, "img") == []


def test_the_sweep_page_has_its_curves_heat_maps_and_front(browser, checker, root, tmp_path):
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s\nSTOP,3,6\n")
    grid = ["--grid", "surround.surround_check_distance=0.1:0.6:0.1", "--grid", "collision.collision_distance=0,0.2"]
    checker("sweep", root / "scenarios/demo.mcap", *grid, "--labels", "labels.csv", "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    assert "Best: 1 hit, 0 missed, 0 false alarms" in browser.find_element(By.ID, "verdict").text
    for section in ["front", "curves", "heat-maps"]:
        assert browser.find_element(By.CSS_SELECTOR, f"#{section} svg").size["height"] > 100


def save_labels(browser, folder):
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(folder / "saved")})
    browser.find_element(By.ID, "save-labels").click()
    deadline = time.monotonic() + 120
    while not (folder / "saved/labels.csv").exists():
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return folder / "saved/labels.csv"


def shown_items(browser):
    items = browser.find_elements(By.CSS_SELECTOR, "[data-kind]")
    return [item.get_attribute("data-kind") for item in items if item.is_displayed()]


def test_the_timeline_zooms_events_filter_and_marks_join_the_labels(browser, checker, root, tmp_path):
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s,note\nSTOP,3,6,\nERROR,12,13,a <b>bump</script>\n")
    checker("replay", root / "scenarios/demo.mcap", "--labels", "labels.csv", "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    assert [score.text for score in browser.find_elements(By.CLASS_NAME, "score")] == ["missed", "false alarm", "hit"]

    zoomed, timeline = browser.find_element(By.ID, "zoomed"), browser.find_element(By.ID, "timeline")
    browser.find_element(By.ID, "zoom-in").click()
    assert browser.find_element(By.ID, "span").text == "7.5 to 22.6 s" and zoomed.is_displayed()
    assert all(name in zoomed.get_attribute("textContent") for name in ["missed ERROR", "ERROR #2"])
    ActionChains(browser).move_to_element_with_offset(timeline, 350, 0).click_and_hold().move_by_offset(
        180, 0
    ).release().perform()
    assert "ERROR #2" in zoomed.get_attribute("textContent") and "missed" not in zoomed.get_attribute("textContent")
    browser.find_element(By.ID, "zoom-all").click()
    assert not zoomed.is_displayed()

    assert shown_items(browser) == ["ERROR", "STOP", "near-miss"]
    Select(browser.find_element(By.CSS_SELECTOR, "#event-2 .mark")).select_by_value("wanted")
    Select(browser.find_element(By.CSS_SELECTOR, "#event-1 .mark")).select_by_value("unwanted")
    Select(browser.find_element(By.ID, "filter-cause")).select_by_visible_text("pedestrian")
    assert shown_items(browser) == ["STOP", "near-miss"]
    Select(browser.find_element(By.ID, "filter-kind")).select_by_visible_text("STOP")
    assert shown_items(browser) == ["STOP"]
    saved = save_labels(browser, tmp_path)
    assert "a <b>bump</script>" in saved.read_text()
    assert "1 hit, 1 missed, 1 false alarm" in checker("replay", root / "scenarios/demo.mcap", "--labels", saved)
    assert browser.get_log("browser") == []


@pytest.fixture
def fleet(checker, root, tmp_path):
    name = '=<img src=x> "#1", 100%'
    (tmp_path / "drives").mkdir()
    shutil.copy(root / "scenarios/demo.mcap", tmp_path / f"drives/{name}.mcap")
    checker("synth", root / "scenarios/narrow-lane.yaml", "--out", "drives/lane.mcap")
    shutil.copy(tmp_path / "drives/lane.mcap", tmp_path / "drives/twin.mcap")
    checker("replay", "drives", "--out", "out")
    return name


def test_the_fleet_page_sorts_links_and_saves_marks(browser, checker, fleet, tmp_path):
    browser.get((tmp_path / "out/report.html").as_uri())

    def names():
        return [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#recordings td:first-child")]

    assert names() == [fleet, "lane", "twin"] and browser.find_elements(By.TAG_NAME, "img") == []
    browser.find_element(By.XPATH, "//th/button[text()='STOPs']").click()
    assert names() == ["lane", "twin", fleet]
    assert "2 STOP cloud" in browser.find_element(By.ID, "recurring").text
    Select(browser.find_element(By.CSS_SELECTOR, "#events .mark")).select_by_value("wanted")
    assert "1 hit, 0 missed, 7 false alarms" in checker("replay", "drives", "--labels", save_labels(browser, tmp_path))
    browser.find_element(By.LINK_TEXT, fleet).click()
    assert browser.find_element(By.TAG_NAME, "h1").text == fleet
    assert browser.get_log("browser") == []


def test_the_pages_fit_a_phone_and_turn_dark(browser, checker, fleet, tmp_path):
    checker(
        "sweep", "drives", "--grid=surround.surround_check_distance=0.2,0.4", "--labels=out/events.csv", "--out=swept"
    )
    phone = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", phone)
    browser.execute_cdp_cmd(
        "Emulation.setEmulatedMedia", {"features": [{"name": "prefers-color-scheme", "value": "dark"}]}
    )
    try:
        for page in ["out/report.html", "out/lane/report.html", "swept/report.html"]:
            open_alone(browser, tmp_path / page, tmp_path)
            assert browser.execute_script("return getComputedStyle(document.body).backgroundColor") == "rgb(26, 26, 26)"
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": []})


def test_a_long_setting_never_wraps_inside_its_number(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", "--profile=autoware-0.47", "--out=out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    lines_of_the_number = """
        const sentence = document.querySelector('#event-1 p'), text = sentence.lastChild, range = new Range();
        range.setStart(text, text.data.lastIndexOf('0.28'));
        range.setEnd(text, text.length - 1);
        return Array.from({length: 300}, (_, more) => {
            sentence.style.width = `${250 + more}px`;
            return range.getClientRects().length;
        });
    """
    assert set(browser.execute_script(lines_of_the_number)) == {1}
