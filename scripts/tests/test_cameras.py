"""The cameras' pictures on a drive's page."""

import struct

import pytest
from mcap.reader import make_reader
from mcap.writer import Writer
from pages import click, find, in_view, visit, wait

NAMES = ["front", "left", "rear_right_of_the_long_trailer"]
# A sensor_msgs/Image of 64 by 48 grey pixels, with an empty header.
IMAGE = b"\0\1\0\0" + struct.pack("<8xI4xIII6s2xII", 1, 48, 64, 6, b"mono8", 64, 64 * 48) + b"\x80" * 64 * 48


@pytest.fixture
def page(checker, synth, tmp_path):
    """It has 32 STOPs, so the last two are rows and not cards."""
    synth("inputs.mcap", "{duration: 32, repeat: 1, points: [{x: 1, y: 1.3, from: 0.5, to: 0.6}]}")
    with (tmp_path / "inputs.mcap").open("rb") as source, (tmp_path / "cameras.mcap").open("wb") as file:
        writer = Writer(file)
        writer.start("ros2")
        schema = writer.register_schema("sensor_msgs/msg/Image", "ros2msg", b"")
        channels = [writer.register_channel(f"/sensing/camera/{name}/image_raw", "cdr", schema) for name in NAMES]
        for _, _, message in make_reader(source).iter_messages(["/perception/object_recognition/objects"]):
            for channel in channels:
                writer.add_message(channel, message.log_time, IMAGE, message.log_time)
        writer.finish()
    flags = ["--together", "--profile=documented", "--set=surround.state_clear_time=0", "--out=out"]
    checker("replay", "inputs.mcap", "cameras.mcap", *flags)
    return tmp_path / "out/report.html"


def widths(browser, entry):
    script = "return [...document.querySelectorAll(arguments[0])].map((image) => image.naturalWidth)"
    return browser.execute_script(script, f"{entry} img")


def test_pictures_load_from_their_files_and_a_page_that_is_sent_alone_has_none(any_browser, page, tmp_path):
    browser, entries = any_browser, [".card#event-1", ".row#event-32"]
    visit(browser, page)
    for entry in entries:
        assert in_view(browser, f"{entry} .pictures").text.split() == NAMES
        wait(browser, lambda entry=entry: widths(browser, entry) == [64] * 3)
    assert not find(browser, "#no-pictures").is_displayed()
    click(browser, "#event-1 .pictures a")
    wait(browser, lambda: browser.current_url == (page.parent / "cameras/event-001-front.jpg").as_uri())

    assert "/9j/" not in page.read_text().split('id="player-ticks"')[0], "a JPEG in base64 starts like this"
    visit(browser, page.rename(tmp_path / "alone.html"))
    for entry in entries:
        in_view(browser, entry)
        wait(browser, lambda entry=entry: widths(browser, entry) == [])
        assert NAMES[0] not in in_view(browser, entry).text.split()
    assert find(browser, "#no-pictures").is_displayed()
    if browser.name != "firefox":
        # The files that were not found must not count against the next test of this browser.
        browser.get_log("browser")
