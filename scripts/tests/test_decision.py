"""A fleet's page opens with the decision for each node, and prints whole on A4."""

import base64
import io
import json
import re
import shutil

import pypdf
import pytest
from pages import emulated, find, in_view, rows, visit
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select

SIDE = "surround.pedestrian.surround_check_side_distance"
WALKER = "{label: pedestrian, cylinder: 0.4, x: 1, y: -1.4, from: 2, to: 3}"
CHILD = "probes: [{name: child, label: pedestrian, cylinder: 0.4, gap: 0.3, at: [left, right], expect: STOP}]"
LABELS = "recording,kind,start_s,end_s,label\n"
CELLS = """return [...document.querySelectorAll('#decision tbody tr')].map(row =>
    [row.querySelector('.title').innerText, [...row.cells].slice(1).map(cell => [cell.className, cell.textContent])])"""
A4_POINTS = pytest.approx((595, 842), abs=1)


def drive(speed, objects=""):
    """Each drive has its own speed, so that it is no copy of another."""
    return f"{{duration: 14, ego: [{{at: 8, speed: {speed}}}], objects: [{objects}]}}"


@pytest.fixture
def reviewed(synth, tmp_path):
    """Three drives with a STOP each, of which the last is not reviewed."""
    for speed, name in enumerate(["a-wanted", "b-unwanted", "c-unreviewed"], 2):
        synth(f"d/{name}.mcap", drive(speed, WALKER))
    (tmp_path / "labels.csv").write_text(f"{LABELS}a-wanted,STOP,2,3.2,wanted\nb-unwanted,STOP,2,3.2,unwanted\n")
    (tmp_path / "probes.yaml").write_text(CHILD)
    return ["replay", "d", "--profile=0.47", "--labels=labels.csv", "--probes=probes.yaml", "--out=out"]


def decision(browser, tmp_path):
    """By title, each cell's grade and text."""
    visit(browser, tmp_path / "out/report.html")
    return dict(browser.execute_script(CELLS))


def grades(line):
    return [grade for grade, _ in line]


def colour(browser):
    return find(browser, "#answer").get_attribute("class").removeprefix("card ")


def squeezed(text):
    """Paper breaks its lines elsewhere, and begins some with a capital."""
    return "".join(text.split()).lower()


def printed(browser):
    """The text of each sheet. The page itself must ask for A4."""
    answer = browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})
    sheets = pypdf.PdfReader(io.BytesIO(base64.b64decode(answer["data"]))).pages
    assert all((sheet.mediabox.width, sheet.mediabox.height) == A4_POINTS for sheet in sheets)
    texts = [sheet.extract_text().replace("ﬁ", "fi").replace("ﬂ", "fl").replace("ﬀ", "ff") for sheet in sheets]
    return [squeezed(text) for text in texts]


def texts(browser, selector):
    script = "return [...document.querySelectorAll(arguments[0])].map(element => element.textContent)"
    return [squeezed(text) for text in browser.execute_script(script, selector)]


def test_each_node_has_its_own_figures_and_results(browser, checker, reviewed, tmp_path):
    criteria = ["probe_recall.child>=1", "stop_false_alarms<=0", "error_false_alarms_per_hour_high<=0.1"]
    terminal = checker(*reviewed, *(f"--require={criterion}" for criterion in criteria), status=1)
    table = decision(browser, tmp_path)
    assert [grades(table[criterion]) for criterion in criteria] == [
        ["good", "plain"],
        ["bad", "plain"],
        ["plain", "doubtful"],
    ]
    words = texts(browser, "#decision .words")
    assert len(words) == len(criteria) and not any("_" in text for text in words)
    assert "30 more hours" in table[criteria[2]][1][1]
    assert grades(table["All its criteria"]) == ["bad", "doubtful"] and colour(browser) == "bad"
    for title in ["False alarms", "Unreviewed alarms"]:
        assert [text for _, text in table[title]] == ["1", "0"]
    assert grades(table["Missed alarms"]) == ["good", "unmeasured"]
    assert re.search(r"6 of 6 .* 3 departures.* 36%", table["Probe child"][0][1])
    totals = json.loads((tmp_path / "out/fleet.json").read_text())["totals"]
    for alarm, (_, text) in zip(["stop", "error"], table["False alarms an hour"], strict=True):
        shown = float(re.search(r"[\d.]+", text)[0])
        assert 0 <= shown - totals[f"{alarm}_false_alarms_per_hour_high"] < 1
    for text in texts(browser, "#decision :is(thead th, .title, p)"):
        assert text[:30] in squeezed(terminal)
    backgrounds = {
        find(browser, f"#decision .{grade}").value_of_css_property("background-color")
        for grade in ["good", "doubtful", "bad", "plain"]
    }
    assert len(backgrounds) == 4


def test_what_was_not_measured_names_its_flag(browser, checker, synth, tmp_path):
    for speed in [2, 3]:
        synth(f"d/{speed}.mcap", drive(speed))
    checker("replay", "d", "--profile=0.47", "--out=out")
    table = decision(browser, tmp_path)
    for title, flag in [
        ("Launched", "--params"),
        ("Would stop the vehicle", "--params"),
        ("False alarms", "--labels"),
        ("Unreviewed alarms", "--labels"),
        ("Missed alarms", "--labels"),
        ("False alarms an hour", "--labels"),
        ("Probes", "--probes"),
        ("Gaps in protection", "--protection"),
        ("All its criteria", "--require"),
    ]:
        assert all(grade == "unmeasured" and flag in text for grade, text in table[title]), title
    assert colour(browser) == "plain"


@pytest.mark.parametrize(
    ("flags", "status", "expected"),
    [
        (["--require=error_events<=0"], 0, "good"),
        (["--require=error_false_alarms_per_hour_high<=1"], 1, "doubtful"),
        ([f"--set={SIDE}=0.1"], 0, "bad"),
        ([f"--set={SIDE}=0.1", "--require=error_events<=0"], 0, "doubtful"),
    ],
    ids=["met", "too-little-evidence", "child-missed", "child-missed-without-a-criterion"],
)
def test_the_colour_follows_the_result(browser, checker, reviewed, tmp_path, flags, status, expected):
    (tmp_path / "labels.csv").write_text(LABELS)
    checker(*reviewed, *flags, status=status)
    decision(browser, tmp_path)
    assert colour(browser) == expected


def test_only_an_unreviewed_alarm_needs_a_look_and_it_comes_first(browser, checker, reviewed, tmp_path):
    terminal = checker(*reviewed)
    visit(browser, tmp_path / "out/report.html")
    assert texts(browser, "#recordings td.name") == ["c-unreviewed", "a-wanted", "b-unwanted"]
    assert texts(browser, ".needs-look td.name") == ["c-unreviewed"]
    assert re.findall(r"(?m)^  ([abc]-\w+): ", terminal) == ["c-unreviewed"]
    with (tmp_path / "labels.csv").open("a") as labels:
        labels.write("c-unreviewed,STOP,2,3.2,ignore\n")
    checker(*reviewed)
    browser.refresh()
    assert texts(browser, ".needs-look") == []


def test_a_copy_is_listed_but_needs_no_look(browser, checker, reviewed, tmp_path):
    shutil.copy(tmp_path / "d/c-unreviewed.mcap", tmp_path / "d/d-again.mcap")
    checker(*reviewed)
    assert [text for _, text in decision(browser, tmp_path)["Unreviewed alarms"]] == ["1", "0"]
    assert texts(browser, ".needs-look td.name") == ["c-unreviewed"]
    assert (
        "c-unreviewed" in texts(browser, "#recordings .status")[texts(browser, "#recordings td.name").index("d-again")]
    )


def test_the_table_says_which_node_would_stop_the_vehicle(browser, checker, reviewed, root, tmp_path):
    checker("replay", "d", "--params", root / "docs/guides/example-checkout", "--out=out")
    table = decision(browser, tmp_path)
    assert [text for _, text in table["Launched"]] == ["no", "yes"]
    assert [text.split(":")[0] for _, text in table["Would stop the vehicle"]] == ["no", "no"]


def test_the_page_prints_whole_with_the_decision_on_its_first_sheet(browser, checker, root, synth, tmp_path):
    walkers = f"[{WALKER}, {WALKER.replace('from: 2, to: 3', 'from: 4, to: 5')}]"
    for number in range(40):
        arrival = f"[{{at: 0, speed: {1 + number / 16}}}, {{at: 1, speed: 0}}]"
        name = f"d/depot_of_the_northern_line/van-{number:02}.mcap"
        synth(name, f"{{duration: 6, ego: {arrival}, objects: {walkers}}}")
    checker("synth", root / "scenarios/demo.yaml", "--out=d/demo.mcap")
    (tmp_path / "labels.csv").write_text(f"{LABELS}demo,ERROR,18,20,wanted\ndemo,STOP,3.2,6.3,unwanted\n")
    criteria = [
        "misses<=0",
        "probe_recall_low.child>=0.99",
        "stop_false_alarms_per_hour_high<=1",
        "error_false_alarms_per_hour_high<=0.1",
    ]
    flags = ["--profile=0.47", "--labels=labels.csv", "--probes=standard", "--protection", f"--set={SIDE}=0.45"]
    checker("replay", "d", *flags, *(f"--require={criterion}" for criterion in criteria), "--out=out", status=1)
    visit(browser, tmp_path / "out/report.html")
    Select(in_view(browser, "#filter-kind")).select_by_visible_text("ERROR")
    sheets = printed(browser)
    whole = "".join(sheets)

    for text in texts(browser, "#answer > p, #decision :is(th, p), #basis dd"):
        assert text in sheets[0]
    for fact in ["2026-01-01", "autoware-0.47", f"{SIDE}=0.45", checker("--version")]:
        assert squeezed(fact) in sheets[0]

    recordings = texts(browser, "#recordings tbody tr")
    assert len(recordings) == len(rows(tmp_path / "out/recordings.csv", "recording")) == 41
    events = texts(browser, "#events .row > b:first-child")
    folded = texts(browser, "details li")
    assert len(events) > 65 and folded
    for text in recordings + events + folded + texts(browser, ".parameters tr, #limits li, #signature span"):
        assert text in whole
    for control in ["Save labels", "The filters hide", *texts(browser, ".actions button")[:1]]:
        assert squeezed(control) not in whole
    assert browser.find_elements(By.CSS_SELECTOR, "#notes[open], .missed-probes[open]") == []

    # A PDF still holds the text that is cut off at the edge, so the widths are measured too.
    paper = {"width": 703, "height": 1024, "deviceScaleFactor": 1, "mobile": False}
    too_wide = """return [...document.querySelectorAll('html, .scroll, .tall')].filter(
        box => box.scrollWidth > box.clientWidth + 1).map(box => box.innerText.slice(0, 40))"""
    with (
        emulated(browser, "setDeviceMetricsOverride", paper, "clearDeviceMetricsOverride", {}),
        emulated(browser, "setEmulatedMedia", {"media": "print"}, "setEmulatedMedia", {"media": ""}),
    ):
        for page in ["out/report.html", "out/demo/report.html"]:
            visit(browser, tmp_path / page)
            assert browser.execute_script(too_wide) == []
            controls = browser.find_elements(By.CSS_SELECTOR, ":not(th) > button, select, input, .button")
            assert controls and not browser.execute_script(
                "return arguments[0].some(it => it.checkVisibility())", controls
            )
