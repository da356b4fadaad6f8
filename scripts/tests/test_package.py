"""The Python package, as the wheel installs it."""

import shutil
import subprocess
import textwrap

import pytest


@pytest.fixture
def python(installed, root, tmp_path):
    """Runs a script in the wheel's environment, with another `checker` first on the PATH."""
    shutil.copy(root / "scenarios/demo.mcap", tmp_path)
    (tmp_path / "decoy").mkdir()
    (tmp_path / "decoy/checker").symlink_to("/bin/false")

    def run(script):
        command = [installed / "python", "-c", "import checker, polars as pl, warnings\n" + textwrap.dedent(script)]
        environment = {"PATH": str(tmp_path / "decoy")}
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done

    return run


def test_a_replay_gives_polars_frames_that_equal_the_programs_tables(python, checker):
    checker("replay", "demo.mcap", "--profile=autoware-0.47", "--set=collision.collision_distance=0.2", "--out=cli")
    python("""
        result = checker.replay("demo.mcap", profile="autoware-0.47", set={"collision.collision_distance": 0.2, "collision.use_pointcloud": False})
        other = checker.replay("demo.mcap", end=5, report=False)
        for table in ["frames", "events", "near_misses"]:
            assert getattr(result, table).equals(pl.read_parquet(f"cli/{table}.parquet")), table
        assert result.events["kind"].to_list() == ["STOP", "ERROR"] and other.frames.height == 51
        assert result.recordings.select("recording", "status", "error_events").rows() == [("demo", "ok", 1)]
        assert result.summary["profile"] == "autoware-0.47" and result.report.is_file() and other.report is None
        assert not result.damaged and "1 STOP" in repr(result) and other.summary["profile"] == "autoware-0.47"
    """)


def test_failures_raise_and_damage_is_never_silent(python, tmp_path):
    whole = (tmp_path / "demo.mcap").read_bytes()
    (tmp_path / "-cut [1].mcap").write_bytes(whole[:-100])
    (tmp_path / "junk.mcap").write_text("junk")
    done = python("""
        def failure(*paths, **arguments):
            try:
                checker.replay(paths, **arguments)
            except checker.CheckerError as error:
                return error

        assert "Did you mean `collision.collision_distance`" in str(failure("demo.mcap", set={"collision.colision_distance": 1}))
        assert "neither MCAP" in str(failure("junk.mcap"))
        failed = failure("demo.mcap", fail_on="error")
        assert isinstance(failed, checker.CheckFailed) and "1 ERROR" in str(failed) and failed.result.events.height == 2
        unmet = failure("demo.mcap", require=["stop_events<=1", "error_events<=0"]).result
        assert [own["result"] for own in unmet.criteria] == ["met", "not_met"] and unmet.recordings.height == 1
        for _ in range(2):
            assert checker.replay("-cut [1].mcap").damaged
        fleet = checker.replay(["demo.mcap", "junk.mcap", "-cut [1].mcap"], out="out")
        assert fleet.damaged and fleet.recordings["status"].to_list() == ["damaged", "ok", "failed"]
        assert fleet.frames.group_by("recording").len().sort("recording").rows() == [("-cut [1]", 301), ("demo", 301)]
    """)
    assert done.stderr.count("DamageWarning") == 4


def test_a_sweep_gives_its_table_and_its_best_set(python, tmp_path):
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s\nSTOP,3,8\n")
    python("""
        grid = {"collision.collision_distance": [0.01, 0.2], "surround.state_clear_time": "1:2:0.5"}
        swept = checker.sweep("demo.mcap", grid, profile="documented", labels="labels.csv", require="misses<=0", out="out")
        assert swept.sweep.height == swept.recordings.height == 6
        # Nothing guards the detector, so it keeps its current value.
        assert swept.best == {"collision.collision_distance": 0.15, "surround.state_clear_time": 2.0}
        stale = checker.sweep("demo.mcap", grid, out="out")
        checker.sweep("demo.mcap", {"timing.phase": 0}, out="out")
        assert stale.best is None and stale.sweep.height == 6
        try:
            stale.recordings
        except checker.CheckerError as error:
            assert "no longer holds" in str(error)
        else:
            raise AssertionError
    """)


def test_a_sweep_needs_no_grid(python, synth, tmp_path):
    rider = "{label: bicycle, box: [1.7, 0.5], x: 1, y: 1.6, from: 1, to: 3}"
    walker = "{label: pedestrian, cylinder: 0.6, x: 1, y: 1.5, from: 6, to: 8}"
    synth("d.mcap", f"{{duration: 10, objects: [{rider}, {walker}]}}")
    (tmp_path / "labels.csv").write_text("kind,start_s,end_s,label\nSTOP,1,4,unwanted\nSTOP,6,9,wanted\n")
    python("""
        best = checker.sweep("d.mcap", profile="0.47", labels="labels.csv", out="out").best
        assert 0.35 < best["surround.bicycle.surround_check_side_distance"] < 0.41, best
    """)


def test_a_checkout_probes_and_times_are_arguments(python, root):
    python(f"""
        from datetime import datetime, timezone
        end = datetime(2026, 1, 1, 14, 0, 12, tzinfo=timezone.utc)
        checkout = {str(root / "docs/guides/example-checkout")!r}
        result = checker.replay("demo.mcap", params=checkout, vehicle="shuttle", probes="standard", start="14:00:01", end=end)
        assert result.summary["profile"] == "autoware-0.47" and result.frames.height == 111
        assert result.probes.filter(pl.col("caught"))["probe"].to_list() == ["child"] * 4
        assert result.standstills["start_s"].to_list() == [1.0]
    """)


def test_metrics_protection_a_diff_and_a_sweeps_probes_and_patch(python, root):
    python(f"""
        checkout = {str(root / "docs/guides/example-checkout")!r}
        side = "surround.pedestrian.surround_check_side_distance"
        before = checker.replay("demo.mcap", params=checkout, protection=True)
        assert before.metrics["stop_events"] == 1
        assert before.protection.filter(pl.col("class") == "unknown", expect="STOP")["caught"].sum() == 0
        compared = checker.diff(before, checker.replay("demo.mcap", params=checkout, set={{side: 0.1}}))
        assert compared.differs and compared.alarms.select("change", "kind").rows() == [("vanished", "STOP")]
        assert not checker.diff(before, before.folder).differs

        open("wanted.csv", "w").write("kind,start_s,end_s\\nSTOP,3,6\\nERROR,18,20\\n")
        open("far.yaml", "w").write("probes: [{{name: far, label: pedestrian, box: [1, 1], gap: 0.6, at: left, expect: STOP}}]")
        swept = checker.sweep("demo.mcap", {{side: [0.5, 0.7]}}, params=checkout, labels="wanted.csv", probes="far.yaml")
        assert swept.probes.select("probe", side, "recall").rows() == [("far", 0.5, 0.0), ("far", 0.7, 1.0)]
        assert "surround_check_side_distance: 0.7" in swept.patch.read_text()
    """)
