"""The address, links, keys and the go-to box, in Chromium and Firefox."""

import re

import pytest
from pages import DESIGN_PAGES, click, find, in_view, press, rows, shown_items, text_of, visit, wait
from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.select import Select


@pytest.fixture
def demo(any_browser, checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", DESIGN_PAGES, "--timezone=Asia/Tokyo", "--out=out")
    visit(any_browser, tmp_path / "out/report.html")
    return any_browser


def seconds(browser):
    return float(text_of(browser, "moment").split()[0])


def go_to(browser, text):
    box = in_view(browser, "#go-to")
    box.clear()
    box.send_keys(text, Keys.ENTER)
    return seconds(browser)


def test_back_restores_the_moment_and_the_zoom(demo):
    click(demo, "#event-1 .show")
    click(demo, "#zoom-in")
    press(demo, Keys.ARROW_RIGHT)
    before = text_of(demo, "moment"), text_of(demo, "span")
    click(demo, "#contents a[href='#events']")
    assert demo.execute_script("return scrollY") > 500
    click(demo, "#event-2 .show")
    click(demo, "#zoom-all")
    assert seconds(demo) == 18.2
    demo.back()
    wait(demo, lambda: (text_of(demo, "moment"), text_of(demo, "span")) == before)
    demo.forward()
    wait(demo, lambda: (seconds(demo), text_of(demo, "span")) == (18.2, "0.0 to 30.1 s"))


def test_back_restores_a_fleets_filters_and_order(any_browser, fleet, tmp_path):
    browser = any_browser
    visit(browser, tmp_path / "out/report.html")
    click(browser, "#recordings th:nth-child(4)")
    Select(in_view(browser, "#filter-kind")).select_by_visible_text("ERROR")
    click(browser, "#events [data-kind=ERROR] a")
    wait(browser, lambda: browser.title.startswith(fleet))
    assert seconds(browser) == 18.2
    for come_back in [browser.back, browser.refresh]:
        come_back()
        wait(browser, lambda: browser.title.startswith("Fleet"))
        assert shown_items(browser) == ["ERROR"] and find(browser, "#recordings td").text == "lane"


def test_space_plays_after_show_and_a_standstills_link_always_works(demo):
    click(demo, "#event-1 .show")
    press(demo, " ")
    assert text_of(demo, "play") == "Pause"
    start = float(find(demo, "#standstills a").text.split()[0])
    for _ in range(2):
        click(demo, "#standstills a")
        assert (seconds(demo), text_of(demo, "play")) == (start, "Play")
        press(demo, Keys.ARROW_RIGHT)
        assert seconds(demo) > start


def test_dragging_takes_the_cursor_along(demo):
    drag = ActionChains(demo).move_to_element_with_offset(in_view(demo, "#timeline"), 250, 0).click_and_hold()
    drag.move_by_offset(180, 0).release().perform()
    start, end = map(float, re.findall(r"[\d.]+", text_of(demo, "span")))
    assert 20 < start <= seconds(demo) < end and find(demo, "#cursor").get_attribute("visibility") == "visible"


def test_the_go_to_box_takes_every_printed_form(demo, tmp_path):
    nanos = dict(rows(tmp_path / "out/events.csv", "kind", "start_time_ns"))["ERROR"]
    stamp = f"{nanos[:-9]}.{nanos[-9:]}"
    forms = ["18.2", "18.2 s", "18.2 to 20.0 s", "18.2 s, 23:00:18.2", "23:00:18.2", "2026-01-01 23:00:18.2 JST"]
    forms += ["2026-01-01T14:00:18.2Z", "2026-01-01 15:00:18.2 +01", "14:00:18.2 UTC", nanos, stamp, f"@{stamp}"]
    assert {form: (go_to(demo, "1"), go_to(demo, form)) for form in forms} == dict.fromkeys(forms, (1, 18.2))
    click(demo, "#step-on")
    find(demo, "#go-to").send_keys(Keys.ENTER)
    assert seconds(demo) == 18.2
    for wrong in ["31", "14:00:18", "2026-01-02 23:00:18.2 JST", "23:00:18 CET", "soon"]:
        assert go_to(demo, wrong) == 18.2
        assert "from 0.0 to 30.1 s, or 23:00:00.0 to 23:00:30.1" in text_of(demo, "remark")


def test_an_interruption_is_shown_and_a_time_in_it_is_called_so(browser, checker, synth, tmp_path):
    lost = ", ".join(f"{stream}: {{dropouts: [[4, 9]]}}" for stream in ["odometry", "tf", "objects", "pointcloud"])
    synth("d.mcap", f"{{duration: 14, ego: [{{at: 0, speed: 3}}], streams: {{{lost}}}}}")
    checker("replay", "d.mcap", DESIGN_PAGES, "--out=out")
    visit(browser, tmp_path / "out/report.html", "#t=6")
    assert "Nothing was recorded from 4.0 to 9.0 s" in text_of(browser, "remark")
    assert "5.0 s not recorded" in text_of(browser, "timeline")
    speed = browser.find_elements(By.CSS_SELECTOR, "#timeline .curve")[-1]
    assert [line.get_attribute("d").count("M") for line in [speed, find(browser, "#route .way")]] == [2, 2]
    for inside in ["7.5", "14:00:07.5", "1767276007.5"]:
        assert (go_to(browser, "10"), text_of(browser, "remark")) == (10, "")
        assert go_to(browser, inside) == 3.9 and "Nothing was recorded" in text_of(browser, "remark")


def test_a_missed_probe_links_to_its_moment_and_place(any_browser, checker, fleet, tmp_path):
    browser = any_browser
    (tmp_path / "probes.yaml").write_text("probes: [{name: far, cylinder: 0.4, gap: 1.5, at: [left], expect: STOP}]")
    checker("replay", "drives", DESIGN_PAGES, "--probes=probes.yaml", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    click(browser, ".missed-probes summary")
    trials = rows(tmp_path / "out/probes.csv", "elapsed_s")
    assert len(browser.find_elements(By.CSS_SELECTOR, ".missed-probes a")) == len(trials)
    click(browser, ".missed-probes a")
    wait(browser, lambda: browser.title.startswith(fleet))
    assert seconds(browser) == pytest.approx(float(trials[0][0]), abs=0.1)
    probe, body = (find(browser, name).rect for name in ["#view .probe", "#view [data-tip='the vehicle']"])
    metres = (body["y"] - probe["y"] - probe["height"] / 2) / body["width"] * 4.89
    assert metres == pytest.approx(1.7, abs=0.1) and body["x"] < probe["x"] < body["x"] + body["width"]
