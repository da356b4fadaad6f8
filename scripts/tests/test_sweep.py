"""A sweep without a grid: on Dask, through Python, and as a page."""

import json
import subprocess

import pytest
from pages import emulated, find, visit

SWEEP = ["drives", "--profile=0.47", "--labels=labels.csv"]
SIDE = "surround.pedestrian.surround_check_side_distance"
PHONE = {"width": 320, "height": 740, "deviceScaleFactor": 1, "mobile": False}


def drives(synth, tmp_path, gaps):
    """Each drive has a pedestrian at one of the gaps, whose STOP is unwanted. All probes can be tried."""
    rows = ["recording,kind,start_s,end_s,label"]
    for number, gap in enumerate(gaps):
        walker = f"{{label: pedestrian, box: [1, 0.4], x: 1.5, y: {1.153 + gap}, from: 1, to: 3}}"
        start = 1_767_276_000 + 1000 * number
        ego = "[{at: 6, speed: 5, over: 1}]"
        synth(f"drives/d{number}.mcap", f"{{duration: 24, start_time: {start}, ego: {ego}, objects: [{walker}]}}")
        rows.append(f"d{number},STOP,0.5,4,unwanted")
    (tmp_path / "labels.csv").write_text("\n".join(rows))


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(("gaps", "best"), [([0.4, 0.4, 0.45], {SIDE: 0.4}), ([-0.1, -0.1], {})])
def test_dask_and_python_write_the_files_of_one_machine(gaps, best, checker, installed, synth, tmp_path):
    drives(synth, tmp_path, gaps)
    checker("sweep", *SWEEP, "--out=single")
    single = files(tmp_path / "single")
    assert json.loads((tmp_path / "single/sweep.json").read_text())["best"]["parameters"] == best
    # The second run resumes.
    for _ in range(2):
        fleet = [installed / "checker-fleet", "sweep", *SWEEP, "--workers=2", "--out=fleet"]
        subprocess.run(fleet, cwd=tmp_path, check=True, timeout=600)
        assert files(tmp_path / "fleet") == single
    call = "checker.sweep('drives', profile='0.47', labels='labels.csv', out='python')"
    script = [installed / "python", "-c", f"import checker, json; print(json.dumps({call}.best))"]
    assert json.loads(subprocess.check_output(script, cwd=tmp_path, timeout=600)) == best
    assert files(tmp_path / "python") == single


def test_a_doubt_colours_the_page_and_nothing_scrolls_sideways_on_a_phone(browser, checker, synth, tmp_path):
    drives(synth, tmp_path, [0.4, 0.4, 0.1])
    colours = set()
    (tmp_path / "bad.mcap").write_text("junk")
    for out, more, status in [("good", [], 0), ("doubtful", ["bad.mcap"], 3), ("unranked", ["--probes=none"], 0)]:
        checker("sweep", *more, *SWEEP, f"--out={out}", status=status)
        with emulated(browser, "setDeviceMetricsOverride", PHONE, "clearDeviceMetricsOverride", {}):
            visit(browser, tmp_path / out / "report.html")
            colours.add(find(browser, "#answer").value_of_css_property("border-left-color"))
            wide = """return [document.documentElement, ...document.querySelectorAll('.scroll')]
                .filter(box => box.scrollWidth > box.clientWidth).length"""
            assert browser.execute_script(wide) == 0
    assert len(colours) == 3
