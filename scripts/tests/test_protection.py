"""The pages' protection tables are those of protection.csv, and fit a phone and a sheet of paper."""

import base64
import csv
import io
import json
import re
from collections import defaultdict

import pypdf
import pytest
from pages import emulated, find, visit

BANDS = [0, 2, 5, 10, 15, 20]
CLOUD = ["--set=surround.pointcloud.enable_check=true", "--set=collision.use_pointcloud=true"]
STREAMS = "odometry: {rate: 20}, tf: {rate: 20}"
CARDS = """return [...document.querySelectorAll('.protection .card')].map(card => ({
    expect: card.closest('.protection').dataset.expect,
    classes: card.dataset.classes.split(' '),
    headings: [...card.querySelectorAll('thead th')].map(cell => cell.textContent),
    picture: [...card.querySelectorAll('svg text')].map(text => text.textContent).join(' '),
    rows: [...card.querySelectorAll('tbody tr')].map(row => [row.dataset.side,
        [...row.querySelectorAll('td')].map(cell => [cell.className, cell.textContent])]),
}))"""
LOOKS = """return [...document.querySelectorAll('.protection td[class]')].map(cell =>
    [cell.className, getComputedStyle(cell).backgroundColor + getComputedStyle(cell).backgroundImage])"""
# The words that take two lines, or that stand out of their cell or of the screen.
MISFITS = r"""const misfits = [], range = document.createRange();
for (const part of document.querySelectorAll('#gaps, .protection, .probe-card, .missed-probes')) {
  const texts = document.createTreeWalker(part, NodeFilter.SHOW_TEXT);
  while (texts.nextNode()) {
    const text = texts.currentNode, box = text.parentElement.closest('td, th, svg, body').getBoundingClientRect();
    for (const word of text.data.matchAll(/[A-Za-z0-9.]+/g)) {
      range.setStart(text, word.index);
      range.setEnd(text, word.index + word[0].length);
      const lines = [...range.getClientRects()];
      if (lines.some(line => line.top > lines[0].bottom - 3 || line.right > box.right + 1 || line.left < box.left - 1)) {
        misfits.push(word[0]);
      }
    }
  }
}
return misfits"""


@pytest.fixture
def drives(synth):
    """The objects are silent at one of three departures, and 5 to 10 m/s is never driven."""
    ego = "[{at: 3, speed: 4}, {at: 17, speed: 0}, {at: 21, speed: 12}]"
    synth("d/a.mcap", f"{{duration: 28, ego: {ego}, streams: {{{STREAMS}, objects: {{dropouts: [[0.5, 4]]}}}}}}")
    synth("d/b.mcap", f"{{duration: 8, ego: [{{at: 3, speed: 22}}], streams: {{{STREAMS}}}}}")


def side_of(row):
    if "_" in row["side"]:
        return row["side"].split("_")[0] + "_corners"
    if row["expect"] == "ERROR" and row["side"] in ("left", "right"):
        return row["side"] + ("_behind" if float(row["x_m"]) < 0 else "_ahead")
    return row["side"]


def stored_cells(folder):
    cells = defaultdict(list)
    with (folder / "protection.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            cells[row["expect"], row["class"], side_of(row), BANDS.index(float(row["speed_from_mps"] or 0))].append(row)
    return cells


def speed_columns(stored):
    """Each column's band, if it was tried, and the numbers in its heading."""
    columns, known = [], 0
    for band, start in enumerate(BANDS):
        rows = [row for key, own in stored.items() if key[0] == "ERROR" and key[3] == band for row in own]
        if rows:
            if start - known >= 0.5:
                columns.append((None, [known, start]))
            known = round(max(float(row["top_speed_mps"]) for row in rows), 1)
            columns.append((band, sorted({start, known})))
    return [*columns, (None, [known])]


def expected_count(rows):
    caught, tried = (sum(int(row[column]) for row in rows) for column in ["caught", "occasions"])
    if not tried:
        return ["not_tried", "not tried"]
    if caught == tried and any(row["blind_within_m"] or float(row["reach_m"] or 1) < 0.05 for row in rows):
        return ["plain", f"{caught} of {tried}"]
    return [{0: "never", tried: "always"}.get(caught, "sometimes"), f"{caught} of {tried}"]


def numbers(text):
    return [float(number) for number in re.findall(r"\d+(?:\.\d+)?", text)]


def check_reach(card, side, cell, rows):
    least = sorted(float(row["reach_m"]) for row in rows if row["reach_m"])[:1]
    assert numbers(cell) == least
    if "corners" not in side:
        assert numbers(re.search(rf"{side}: (\S+)", card["picture"])[1]) == least


@pytest.mark.parametrize("flags", [["--profile=documented"], ["--profile=0.47", *CLOUD], ["--profile=0.53"]])
def test_every_cell_is_that_of_the_stored_table(browser, checker, drives, tmp_path, flags):
    terminal = " ".join(checker("replay", "d", *flags, "--protection", "--out=out").split())
    for folder in [tmp_path / "out/a", tmp_path / "out/b", tmp_path / "out"]:
        visit(browser, folder / "report.html")
        stored = stored_cells(folder)
        columns = speed_columns(stored)
        cards = browser.execute_script(CARDS)
        for card in cards:
            for side, cells in card["rows"]:
                counts = cells[:1] if card["expect"] == "STOP" else cells
                bands = [0] if card["expect"] == "STOP" else [band for band, _ in columns]
                for name in card["classes"]:
                    rows = [stored.pop((card["expect"], name, side, band), []) for band in bands]
                    assert counts == [expected_count(own) for own in rows]
                    if card["expect"] == "STOP":
                        check_reach(card, side, cells[1][1], rows[0])
            if card["expect"] == "ERROR":
                assert [numbers(text) for text in card["headings"]] == [speeds for _, speeds in columns]
        assert stored == {}
    for card in cards:
        if card["expect"] == "ERROR" and any(cell[0] == "always" for _, cells in card["rows"] for cell in cells):
            assert all(" ".join(text for _, text in cells) in terminal for _, cells in card["rows"])
    for clause in browser.execute_script("return [...document.querySelectorAll('[data-gap]')].map(it => it.innerText)"):
        assert " ".join(clause.split()) in terminal


def test_no_speed_is_claimed_above_the_highest_that_was_tried_in_its_band(browser, checker, synth, tmp_path):
    for name, speed in [("slow", 2.4), ("fast", 5)]:
        synth(f"d/{name}.mcap", f"{{duration: 30, ego: [{{at: 0, speed: {speed}}}], streams: {{{STREAMS}}}}}")
    checker("replay", "d", "--profile=0.47", "--probes=standard", "--protection", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    headings = browser.execute_script(CARDS)[-1]["headings"]
    assert [numbers(text) for text in headings] == [[0, 2], [2, 2.4], [2.4, 5], [5], [5]]
    untried = find(browser, "#gaps [data-expect=ERROR][data-gap-kind=not_tried] [data-gap]")
    assert numbers(untried.text) == [0, 2, 2.4, 5, 5]
    assert "2\u20132.4" in find(browser, ".probe-card.ERROR svg").text


def test_what_was_not_tried_never_looks_protected(browser, checker, drives, synth, tmp_path):
    checker("replay", "d/a.mcap", "--profile=0.47", "--protection", "--out=out")
    for scheme in ["light", "dark"]:
        media = {"features": [{"name": "prefers-color-scheme", "value": scheme}]}
        with emulated(browser, "setEmulatedMedia", media, "setEmulatedMedia", {"features": []}):
            visit(browser, tmp_path / "out/report.html")
            looks = dict(browser.execute_script(LOOKS))
            assert len({looks[grade] for grade in ["always", "sometimes", "never", "not_tried"]}) == 4
    synth("short.mcap", "{duration: 8, ego: [{at: 3, speed: 2}]}")
    checker("replay", "short.mcap", "--profile=documented", "--protection", "--out=short")
    visit(browser, tmp_path / "short/report.html")
    assert {card["expect"] for card in browser.execute_script(CARDS)} == {"STOP"}
    assert find(browser, ".protection[data-expect=ERROR] .not_tried").is_displayed()
    assert find(browser, "#gaps > [data-expect=ERROR]").get_attribute("data-gap-kind") == "not_tried"
    assert find(browser, "#answer").get_attribute("class") == "card doubtful"


def test_a_drives_answer_names_each_probe_and_each_nodes_gravest_gap(browser, checker, drives, tmp_path):
    checker("replay", "d/b.mcap", "--profile=0.47", "--probes=standard", "--protection", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    answer = find(browser, "#answer")
    gaps = [find(browser, f"#gaps [data-expect={alarm}] [data-gap]").text for alarm in ["STOP", "ERROR"]]
    for words in ["child", "parcel", "post", "sudden-pedestrian", *gaps]:
        assert words in answer.text
    assert answer.get_attribute("class") == "card doubtful"


def as_in_a_large_fleet(file):
    """Gives the drive's contacts counts of six digits."""
    summary = json.loads(file.read_text())
    for row in summary["protection"]:
        if row["expect"] == "ERROR":
            row["caught"], row["occasions"] = row["caught"] * 23456, row["occasions"] * 23456
    file.write_text(json.dumps(summary))


@pytest.mark.parametrize("width", [320, 660, 1020])
def test_they_fit_the_screen_and_have_no_column_names(browser, checker, drives, tmp_path, width):
    checker("replay", "d", "--profile=0.53", "--probes=standard", "--protection", "--out=out")
    as_in_a_large_fleet(tmp_path / "out/b/summary.json")
    checker("merge", "out", "--out=large")
    parts = "[...document.querySelectorAll('#gaps, .protection .card, .probe-card, .missed-probes')]"
    screen = {"width": width, "height": 640, "deviceScaleFactor": 1, "mobile": False}
    with emulated(browser, "setDeviceMetricsOverride", screen, "clearDeviceMetricsOverride", {}):
        for page in ["large/report.html", "out/a/report.html"]:
            visit(browser, tmp_path / page)
            browser.execute_script("for (const list of document.querySelectorAll('.missed-probes')) list.open = true")
            assert browser.execute_script(f"return {parts}.every(it => it.scrollWidth <= it.clientWidth + 1)")
            assert browser.execute_script(f"return {parts}.every(it => it.getBoundingClientRect().right <= {width})")
            assert browser.execute_script(MISFITS) == []
            text = browser.execute_script(f"return {parts}.map(it => it.innerText).join(' ')")
            assert re.findall(r"\S*(?:[_`]|--|\.csv)\S*", text) == []


def test_no_word_breaks_when_every_band_has_an_untried_rest(browser, checker, synth, tmp_path):
    for speed in [1, 3.3, 7.7, 12.4, 17.3, 22.5]:
        ego = f"[{{at: 0, speed: {speed}}}]"
        synth(f"d/{int(speed)}.mcap", f"{{duration: {int(70 / speed) + 6}, ego: {ego}, streams: {{{STREAMS}}}}}")
    checker("replay", "d", "--profile=0.47", "--protection", "--out=out")
    for width in [320, 660, 1280]:
        screen = {"width": width, "height": 640, "deviceScaleFactor": 1, "mobile": False}
        with emulated(browser, "setDeviceMetricsOverride", screen, "clearDeviceMetricsOverride", {}):
            visit(browser, tmp_path / "out/report.html")
            assert len(browser.execute_script(CARDS)[-1]["headings"]) == 12
            assert browser.execute_script(MISFITS) == []


def test_no_card_is_split_across_printed_sheets(browser, checker, drives, tmp_path):
    probes = [f"{{name: p{number}x, cylinder: 0.4, gap: 0.3, at: all_round, expect: STOP}}" for number in range(14)]
    (tmp_path / "probes.yaml").write_text(f"probes: [{', '.join(probes)}]")
    checker("replay", "d", "--profile=0.47", "--probes=probes.yaml", "--protection", "--out=out")
    visit(browser, tmp_path / "out/report.html")
    count = browser.execute_script("""const cards = document.querySelectorAll('.probe-card, .protection .card');
        cards.forEach((card, number) => { card.prepend(`TOP${number}X`); card.append(`END${number}X`); });
        return cards.length""")
    answer = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})
    sheets = [sheet.extract_text() for sheet in pypdf.PdfReader(io.BytesIO(base64.b64decode(answer["data"]))).pages]
    tops, ends = (
        [set(re.findall(rf"{mark}(\d+)X", "".join(sheet.split()))) for sheet in sheets] for mark in ["TOP", "END"]
    )
    assert tops == ends and sum(map(len, tops)) == count > 14
