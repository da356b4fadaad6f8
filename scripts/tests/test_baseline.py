"""The benchmark's Python baseline must give checker's decisions, or its time would mean nothing."""

import subprocess
import sys


def test_the_baseline_decides_as_checker_does(binary, checker, root, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(root / "scripts/benchmark")
    from drives import Drive
    from main import require_same_decisions

    drive = Drive(seconds=30, points=500, objects=5).write(binary, tmp_path / "drive.mcap")
    assert "1 ERROR" in checker("replay", drive, "--out", "out", "--no-report", "--profile=documented")
    subprocess.run(
        [sys.executable, root / "scripts/benchmark/baseline.py", drive, tmp_path / "baseline.csv"], check=True
    )
    require_same_decisions(tmp_path / "baseline.csv", tmp_path / "out/frames.csv")
