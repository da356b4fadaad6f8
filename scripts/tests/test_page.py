"""The report pages, in headless Chromium."""

import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys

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
