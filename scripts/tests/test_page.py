"""The report pages, in headless Chromium."""

import csv
import re
import shlex
import shutil

from pages import DESIGN_PAGES, click, fleet_score, open_alone, press, save_labels, shown_items, starting, text_of
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait


def test_the_player_steps_jumps_and_plays(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", DESIGN_PAGES, "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    verdict, player, event = (browser.find_element(By.ID, name) for name in ["verdict", "player", "event-1"])
    assert re.search(r"1 STOP.* 4\.8 s", verdict.text) and "A pedestrian on the left" in event.text
    assert verdict.location["y"] < player.location["y"] < event.location["y"]

    assert text_of(browser, "moment") == "18.2 s, 14:00:18.2"
    browser.find_element(By.CSS_SELECTOR, "#event-1 .show").click()
    assert text_of(browser, "moment") == "3.2 s, 14:00:03.2"
    assert "checker: STOP active" in text_of(browser, "panel") and "0.46 m from the vehicle" in text_of(
        browser, "panel"
    )
    press(browser, Keys.ARROW_LEFT)
    assert "checker: PASS" in text_of(browser, "panel") and browser.current_url.endswith("#t=3.1")
    press(browser, "n", "n", "n")
    assert starting(browser) == "#2 ERROR, car" and "not active" in text_of(browser, "panel")
    press(browser, "p")
    assert starting(browser) == "#1 near miss, pedestrian"
    browser.find_element(By.CSS_SELECTOR, "#event-2 .show").click()
    assert text_of(browser, "moment").startswith("18.2 s")

    browser.find_element(By.ID, "go-to").send_keys("14:00:29", Keys.ENTER)
    assert text_of(browser, "moment").startswith("29.0 s")
    browser.find_element(By.ID, "play").click()
    WebDriverWait(browser, 120).until(lambda _: browser.current_url.endswith("#t=30"))
    assert text_of(browser, "play") == "Play" and browser.get_log("browser") == []


def test_every_tick_shows_what_the_table_has(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", "--profile=autoware-0.47", "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    with (tmp_path / "out/frames.csv").open() as file:
        expected = [[row["surround_state"], row["collision_state"]] for row in csv.DictReader(file)]
    states = """
        for (let tick = 0; tick < 200; tick++) document.getElementById('step-back').click();
        return Array.from({length: arguments[0]}, () => {
            const states = [...document.querySelectorAll('#panel h3')].map(head => head.textContent.match(/: (\\w+)/)[1]);
            document.getElementById('step-on').click();
            return states;
        });
    """
    # Chromium drops changes of the address that come too fast, and says so.
    browser.execute_script("history.replaceState = () => {}")
    assert browser.execute_script(states, len(expected)) == expected


def test_a_link_opens_on_its_moment_and_hovering_explains(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", DESIGN_PAGES, "--out", "out")
    browser.get((tmp_path / "out/report.html").as_uri() + "#t=3.4&from=2&to=9")
    assert text_of(browser, "moment").startswith("3.4 s") and text_of(browser, "span") == "2.0 to 9.0 s"
    assert all(words in text_of(browser, "timeline") for words in ["enters < 0.5", "contact < 0.15", "14:00:04"])
    assert "checker active" in text_of(browser, "legend")
    assert browser.find_element(By.CSS_SELECTOR, "#timeline .armed").get_attribute("d")
    ActionChains(browser).move_to_element(
        browser.find_element(By.CSS_SELECTOR, "#view [data-tip^=pedestrian]")
    ).perform()
    assert re.fullmatch(r"pedestrian\n\d\.\d m/s over the ground\ngap 0\.\d\d m", text_of(browser, "tip"))
    ActionChains(browser).move_to_element(browser.find_element(By.ID, "timeline")).perform()
    assert "Surround: STOP, gap 0." in text_of(browser, "tip")
    browser.execute_script(
        "document.querySelector('#route [data-tip*=ERROR]').dispatchEvent(new MouseEvent('click', {bubbles: true}))"
    )
    assert starting(browser) == "#2 ERROR, car"
    browser.get("about:blank")
    browser.get((tmp_path / "out/report.html").as_uri() + "#event-2")
    assert text_of(browser, "moment").startswith("18.2 s") and browser.get_log("browser") == []


def test_every_event_can_be_reached_and_short_blind_events_are_joined(browser, checker, tmp_path):
    walker = "{label: pedestrian, cylinder: 0.4, x: 1, y: 1.4, from: 0.5, to: 1}"
    (tmp_path / "many.yaml").write_text(
        f"drive: {{duration: 239, repeat: 4, objects: [{walker}], streams: {{pointcloud: {{rate: 1.5}}}}}}"
    )
    checker("synth", "many.yaml", "--out", "many.mcap")
    checker("replay", "many.mcap", DESIGN_PAGES, "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    assert "times, each for under 1 s" in browser.find_element(By.CSS_SELECTOR, "[data-kind=BLIND]").text
    assert len(browser.find_elements(By.CSS_SELECTOR, "[data-kind=BLIND]")) == 2
    stops = browser.find_elements(By.CSS_SELECTOR, "[data-kind=STOP] .show")
    stops[-1].click()
    assert len(stops) == 60 and text_of(browser, "moment").startswith("3 min 56.5 s")
    assert "pedestrian" in text_of(browser, "view")


def test_without_scripts_the_still_pictures_stay(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", DESIGN_PAGES, "--out", "out")
    browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": True})
    try:
        browser.get((tmp_path / "out/report.html").as_uri())
        shown = [
            browser.find_element(By.CSS_SELECTOR, name).is_displayed()
            for name in ["#whole svg", "#event-1 svg", "#player"]
        ]
        assert shown == [True, True, False]
    finally:
        browser.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": False})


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
    checker("sweep", root / "scenarios/demo.mcap", DESIGN_PAGES, *grid, "--labels", "labels.csv", "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    assert "The runner-up is" in browser.find_element(By.ID, "verdict").text
    for section in ["front", "curves", "heat-maps"]:
        assert browser.find_element(By.CSS_SELECTOR, f"#{section} svg").size["height"] > 100


def test_the_timeline_zooms_events_filter_and_marks_join_the_labels(browser, checker, root, tmp_path):
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s,note\nSTOP,3,6,\nERROR,12,13,a <b>bump</script>\n")
    checker("replay", root / "scenarios/demo.mcap", DESIGN_PAGES, "--labels", "labels.csv", "--out", "out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    assert [score.text for score in browser.find_elements(By.CLASS_NAME, "score")] == ["missed", "false alarm", "hit"]

    timeline = browser.find_element(By.ID, "timeline")
    click(browser, "#event-1 .show")
    browser.find_element(By.ID, "zoom-in").click()
    assert text_of(browser, "span") == "0.0 to 15.1 s" and "missed ERROR" in text_of(browser, "timeline")
    assert "STOP #1" in text_of(browser, "timeline") and "ERROR #2" not in text_of(browser, "timeline")
    browser.find_element(By.ID, "zoom-all").click()
    drag = ActionChains(browser).move_to_element_with_offset(timeline, 250, 0).click_and_hold()
    drag.move_by_offset(180, 0).release().perform()
    assert "ERROR #2" in text_of(browser, "timeline") and "STOP #1" not in text_of(browser, "timeline")
    assert "&from=2" in browser.current_url

    assert shown_items(browser) == ["ERROR", "STOP", "near-miss"]
    Select(browser.find_element(By.CSS_SELECTOR, "#event-2 .mark")).select_by_value("wanted")
    Select(browser.find_element(By.CSS_SELECTOR, "#event-1 .mark")).select_by_value("unwanted")
    Select(browser.find_element(By.ID, "filter-cause")).select_by_visible_text("pedestrian")
    assert shown_items(browser) == ["STOP", "near-miss"]
    Select(browser.find_element(By.ID, "filter-kind")).select_by_visible_text("STOP")
    assert shown_items(browser) == ["STOP"]
    saved = save_labels(browser, tmp_path)
    assert "a <b>bump</script>" in saved.read_text()
    assert "1 hit, 1 missed, 1 false alarm" in checker(
        "replay", root / "scenarios/demo.mcap", DESIGN_PAGES, "--labels", saved
    )
    assert browser.get_log("browser") == []


def test_the_fleet_page_sorts_links_and_saves_marks(browser, checker, fleet, tmp_path):
    browser.get((tmp_path / "out/report.html").as_uri())

    def names():
        return [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#recordings td:first-child")]

    assert names() == [fleet, "lane", "twin"] and browser.find_elements(By.TAG_NAME, "img") == []
    browser.find_element(By.XPATH, "//th/button[text()='STOPs']").click()
    assert names() == ["lane", "twin", fleet]
    assert "2 STOP cloud" in browser.find_element(By.ID, "recurring").text
    Select(browser.find_element(By.CSS_SELECTOR, "#events .row .mark")).select_by_value("wanted")
    checker("replay", "drives", DESIGN_PAGES, "--labels", save_labels(browser, tmp_path), "--out=scored")
    assert fleet_score(tmp_path / "scored") == [1, 0, 0, 7]
    click(browser, "#recordings tr:last-child a")
    assert browser.find_element(By.TAG_NAME, "h1").text == fleet
    assert browser.get_log("browser") == []


def copied(browser, button):
    browser.execute_cdp_cmd("Browser.grantPermissions", {"permissions": ["clipboardReadWrite"]})
    browser.execute_cdp_cmd("Emulation.setFocusEmulationEnabled", {"enabled": True})
    button.click()
    WebDriverWait(browser, 120, 0.05).until(lambda _: button.text == "Copied")
    return browser.execute_async_script("navigator.clipboard.readText().then(arguments[0])")


def test_a_ticket_says_all_of_an_event_and_its_command_runs(browser, checker, root, tmp_path):
    shutil.copy(root / "scenarios/demo.mcap", tmp_path / "it's a drive.mcap")
    (tmp_path / "checker.yaml").write_text("profile: '0.47'\nset: {collision.collision_distance: 0.2}")
    checker("replay", tmp_path / "it's a drive.mcap", "--timezone=+09:00", "--start=2", "--clock=log", "--out=out")
    (tmp_path / "checker.yaml").write_text("profile: documented")
    with (tmp_path / "out/events.csv").open() as file:
        event = next(row for row in csv.DictReader(file) if row["kind"] == "ERROR")
    browser.get((tmp_path / "out/report.html").as_uri())
    ticket = copied(browser, browser.find_element(By.CSS_SELECTOR, "#event-2 .copy"))
    sentence = browser.find_element(By.CSS_SELECTOR, "#event-2 p").text
    stamp = f"{event['start_time_ns'][:-9]}.{event['start_time_ns'][-9:]}"
    facts = [sentence, "Recording: it's a drive", "2026-01-01 23:00:18.", stamp, event["uuid"], "autoware-0.47"]
    facts += ["Changed parameters: collision.collision_distance=0.2\n", checker("--version").strip()]
    assert [fact for fact in facts if fact not in ticket] == [] and str(tmp_path) not in ticket
    program, *arguments = shlex.split(ticket.splitlines()[-1])
    assert program == "checker" and " ".join(sentence.split()) in " ".join(checker(*arguments).split())

    browser.find_element(By.CSS_SELECTOR, "#near-miss-1 .show").click()
    ticket = copied(browser, browser.find_element(By.CSS_SELECTOR, "#panel .copy"))
    assert ticket.startswith("#1 near miss: A pedestrian") and "Time of day: 2026-01-01 23:00:" in ticket
    assert "Verified" in checker(*shlex.split(ticket.splitlines()[-1])[1:])
    assert browser.get_log("browser") == []


def test_a_sweeps_ranking_fits_and_its_parameters_are_shown(browser, checker, root, tmp_path):
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s\nSTOP,3,6\n")
    sides = [(label, side) for label in ["pedestrian", "motorcycle"] for side in ["front", "side", "back"]]
    grid = [f"--grid=surround.{label}.surround_check_{side}_distance=0.25,0.75" for label, side in sides]
    flags = ["--profile=0.47", "--set=surround.state_clear_time=1.5", "--labels=labels.csv", "--probes=standard"]
    checker("sweep", root / "scenarios/demo.mcap", *grid, *flags, "--out=out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    room = "const box = document.getElementById('ranking').parentElement; return box.clientWidth - box.scrollWidth"
    assert browser.execute_script(room) == 0
    parameters = browser.find_element(By.ID, "parameters").text
    assert re.search(r"state_clear_time 1\.5 s.*--set", parameters) and "0.25, 0.75" in parameters


def test_the_pages_fit_a_phone_and_turn_dark(browser, checker, fleet, tmp_path):
    checker(
        "sweep",
        "drives",
        DESIGN_PAGES,
        "--grid=surround.surround_check_distance=0.2,0.4",
        "--labels=out/events.csv",
        "--out=swept",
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
        browser.get((tmp_path / "out/twin/report.html").as_uri())
        assert browser.execute_script("return document.getElementById('timeline').getBoundingClientRect().right") <= 360
    finally:
        browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": []})


def test_a_long_setting_never_wraps_inside_its_number(browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", "--profile=autoware-0.47", "--out=out")
    open_alone(browser, tmp_path / "out/report.html", tmp_path)
    lines_of_the_number = """
        const sentence = document.querySelector('#event-1 p'), text = sentence.lastElementChild.lastChild, range = new Range();
        const start = text.data.lastIndexOf('=') + 1;
        range.setStart(text, start);
        range.setEnd(text, text.length);
        return Array.from({length: 300}, (_, more) => {
            sentence.style.width = `${250 + more}px`;
            return range.getClientRects().length;
        });
    """
    assert set(browser.execute_script(lines_of_the_number)) == {1}
