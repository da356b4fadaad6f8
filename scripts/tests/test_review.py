"""The fleet's page leads through the unreviewed alarms, and to every event."""

import json
import os
import shutil
import subprocess

import pytest
from mcap.reader import make_reader
from mcap.writer import Writer
from pages import click, emulated, find, fleet_score, in_view, press, rows, text_of, visit, wait
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from test_cameras import IMAGE
from test_page import copied

PROFILE = "--profile=documented"
WALKER = "{label: pedestrian, cylinder: 0.4, x: 1, y: -1.4, from: 1, to: 2}"
# A name that a link must escape.
FILMED = "day 1/#filmed"


@pytest.fixture
def page(checker, synth, tmp_path):
    """Each of its two drives has two STOPs, and one has two cameras. The last STOP has a label."""
    synth("d/plain.mcap", f"{{duration: 11, repeat: 6, origin: {{x: 5, y: 5}}, objects: [{WALKER}]}}")
    synth("inputs.mcap", f"{{duration: 11, repeat: 6, objects: [{WALKER}]}}")
    (tmp_path / "d/day 1").mkdir()
    with (tmp_path / "inputs.mcap").open("rb") as source, (tmp_path / f"d/{FILMED}.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        image = writer.register_schema("sensor_msgs/msg/Image", "ros2msg", b"")
        cameras = [writer.register_channel(f"/sensing/camera/{name}/image_raw", "cdr", image) for name in ["a", "b"]]
        channels = {}
        for schema, channel, message in make_reader(source).iter_messages():
            assert schema
            if channel.id not in channels:
                own = writer.register_schema(schema.name, schema.encoding, schema.data)
                channels[channel.id] = writer.register_channel(channel.topic, "cdr", own, channel.metadata)
            writer.add_message(channels[channel.id], message.log_time, message.data, message.publish_time)
            for camera in cameras if channel.topic.endswith("objects") else []:
                writer.add_message(camera, message.log_time, IMAGE, message.log_time)
        writer.finish()
    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s,label\nplain,STOP,7,8,unwanted\n")
    checker("replay", "d", PROFILE, "--labels=labels.csv", "--out=out")
    return tmp_path / "out/report.html"


def shown(browser):
    cards = browser.find_elements(By.CSS_SELECTOR, "#review .card")
    return cards[0].get_attribute("data-key") if cards else None


def loaded_pictures(browser):
    script = "return [...document.querySelectorAll('#review img')].filter(image => image.naturalWidth).length"
    return browser.execute_script(script)


def progress(browser):
    return [int(find(browser, "#review-bar").get_attribute(name)) for name in ["value", "max"]]


def downloaded(browser, folder):
    file = browser.downloads / "labels.csv"
    wait(browser, lambda: list(browser.downloads.iterdir()) == [file] and file.stat().st_size)
    return file.replace(folder / "saved.csv")


def is_on_screen(browser, selector):
    script = """return [...document.querySelectorAll(arguments[0])].every(element => {
        const {left, top, right, bottom} = element.getBoundingClientRect();
        return left >= 0 && top >= 0 && right <= innerWidth && bottom <= innerHeight && right > left;
    })"""
    return browser.execute_script(script, selector)


def test_keys_mark_move_on_undo_and_save(any_browser, checker, page, tmp_path):
    browser = any_browser
    visit(browser, page)
    press(browser, "r")
    assert (shown(browser), progress(browser)) == (f"{FILMED}#event-1", [0, 3])
    wait(browser, lambda: loaded_pictures(browser) == 3)
    summary = json.loads((page.parent / FILMED / "summary.json").read_text())
    assert find(browser, "#review .card p").text == summary["events"][0]["description"]
    press(browser, "u")
    assert (shown(browser), progress(browser)) == (f"{FILMED}#event-2", [1, 3])
    press(browser, "z")
    assert (shown(browser), progress(browser)) == (f"{FILMED}#event-1", [0, 3])
    press(browser, "n", "wiz us", Keys.ENTER, "w", Keys.ARROW_RIGHT)
    assert (shown(browser), progress(browser)) == ("plain#event-1", [1, 3])
    wait(browser, lambda: loaded_pictures(browser) == 1)
    press(browser, "i")
    assert shown(browser) is None
    press(browser, "s")
    saved = downloaded(browser, tmp_path)
    assert rows(saved, "label", "note") == [("unwanted", ""), ("wanted", "wiz us"), ("ignore", "")]
    checker("replay", "d", PROFILE, "--labels", saved, "--no-report", "--out=scored")
    assert fleet_score(tmp_path / "scored") == [1, 0, 1, 1]

    press(browser, Keys.ARROW_RIGHT)
    assert shown(browser) == f"{FILMED}#event-2"
    press(browser, "u", Keys.ESCAPE, "w")
    assert not find(browser, "#review").is_displayed() and is_on_screen(browser, "#save-floating")
    find(browser, "#save-floating").click()
    wait(browser, lambda: text_of(browser, "saved"))
    assert is_on_screen(browser, "#saved") and browser.execute_script("return scrollY") == 0
    assert rows(downloaded(browser, tmp_path), "label") == [("unwanted",), ("wanted",), ("unwanted",), ("ignore",)]
    assert not find(browser, "#save-floating").is_displayed()


def test_a_mouse_does_the_same_on_a_narrow_dark_screen(browser, page, tmp_path):
    phone = {"width": 320, "height": 568, "deviceScaleFactor": 1, "mobile": False}
    dark = {"features": [{"name": "prefers-color-scheme", "value": "dark"}]}
    with (
        emulated(browser, "setDeviceMetricsOverride", phone, "clearDeviceMetricsOverride", {}),
        emulated(browser, "setEmulatedMedia", dark, "setEmulatedMedia", {"features": []}),
    ):
        visit(browser, page)
        click(browser, "#start-review")
        wait(browser, lambda: loaded_pictures(browser) == 3)
        assert is_on_screen(browser, "#review button, #review-bar")
        bottoms = "return [...arguments].map(part => part.getBoundingClientRect().bottom)"
        card, stage = browser.execute_script(bottoms, find(browser, "#review .card"), find(browser, "#review-alarm"))
        assert card <= stage
        overflow = (
            "return [...document.querySelectorAll('#review > *')].map(part => part.scrollWidth - part.clientWidth)"
        )
        assert browser.execute_script(overflow) == [0, 0, 0]
        filters = [find(browser, name).value_of_css_property("filter") for name in [".above img", "#around svg"]]
        assert filters[0] == filters[1] != find(browser, "#review .camera img").value_of_css_property("filter")
        for button in ["wanted", "ignore", "undo", "skip", "back", "unwanted", "save"]:
            find(browser, f"#review-{button}").click()
        assert rows(downloaded(browser, tmp_path), "label") == [("unwanted",), ("wanted",), ("unwanted",)]
        assert is_on_screen(browser, "#review button")


def test_missing_pictures_are_told_once_and_the_alarm_can_still_be_marked(browser, page):
    shutil.rmtree(page.parent / FILMED)
    visit(browser, page)
    for key in "rw":
        press(browser, key)
        wait(browser, lambda: not browser.find_elements(By.CSS_SELECTOR, "#review figure"))
        assert len(browser.find_elements(By.CSS_SELECTOR, "#review .missing")) == 1
    assert progress(browser) == [1, 3] and {entry["source"] for entry in browser.get_log("browser")} == {"network"}


def test_a_note_waits_for_its_mark(browser, page, tmp_path):
    visit(browser, page)
    press(browser, "r", "n", "check this", Keys.ENTER, Keys.ARROW_RIGHT, Keys.ARROW_LEFT)
    assert find(browser, "#review-note").get_attribute("value") == "check this"
    assert progress(browser) == [0, 3]
    press(browser, "s")
    assert downloaded(browser, tmp_path).read_bytes() == (tmp_path / "labels.csv").read_bytes()
    assert "1 note" in text_of(browser, "review-saved")
    browser.refresh()
    press(browser, "r", "u", Keys.ARROW_LEFT, "n", Keys.END, " too", Keys.ENTER, "z")
    press(browser, Keys.ARROW_RIGHT, Keys.ARROW_LEFT, "w", "s")
    assert rows(downloaded(browser, tmp_path), "label", "note") == [("unwanted", ""), ("wanted", "check this too")]


@pytest.mark.parametrize("others", ["unreviewed", "false"])
def test_the_limit_cuts_off_no_unreviewed_alarm(browser, checker, synth, tmp_path, others):
    rates = "{odometry: {rate: 10}, tf: {rate: 10}, pointcloud: {rate: 0}}"
    walker = "{label: pedestrian, cylinder: 0.4, x: 1, y: -1.4, from: 0.2, to: 0.5}"
    synth("d/long.mcap", f"{{duration: 2050, repeat: 1, objects: [{walker}], streams: {rates}}}")
    synth("d/short.mcap", "{duration: 2}")
    header = "recording,kind,start_s,end_s,label,other_alarms"
    (tmp_path / "labels.csv").write_text(f"{header}\nlong,STOP,0,2040,unwanted,{others}\n")
    checker("replay", "d", PROFILE, "--set=surround.state_clear_time=0", "--labels=labels.csv", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    press(browser, "r")
    assert (shown(browser), progress(browser)) == ("long#event-2041", [0, 10])
    assert (tmp_path / "out/report.html").stat().st_size < 3e6


def test_missed_labels_and_each_recurring_event_have_links(browser, checker, synth, tmp_path):
    for name, y in [("a", 8), ("b", 9)]:
        synth(f"d/{name}.mcap", f"{{duration: 17, repeat: 6, origin: {{x: 1, y: {y}}}, objects: [{WALKER}]}}")
    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s\nb,ERROR,4.5,5\n")
    checker("replay", "d", PROFILE, "--labels=labels.csv", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    events = [f"{(tmp_path / 'out' / name).as_uri()}/report.html#event-{at}" for name in "ab" for at in [1, 2, 3]]
    links = browser.find_elements(By.CSS_SELECTOR, "#recurring a")
    assert [link.get_attribute("href") for link in links] == events * 2
    click(browser, ".missed a")
    wait(browser, lambda: browser.title.startswith("b"))
    assert text_of(browser, "moment").startswith("4.5 s")


def test_the_copied_command_writes_nothing_among_the_drives(browser, installed, page, tmp_path):
    visit(browser, page)
    command = copied(browser, in_view(browser, "#events .copy")).splitlines()[-1]
    before = sorted((tmp_path / "d").rglob("*"))
    (tmp_path / "a home").mkdir()
    shell = {"HOME": str(tmp_path / "a home"), "PATH": f"{installed}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-c", command], cwd=tmp_path / "d/day 1", env=shell, check=True)
    assert sorted((tmp_path / "d").rglob("*")) == before and len(list((tmp_path / "a home").rglob("*.mcap"))) == 1
