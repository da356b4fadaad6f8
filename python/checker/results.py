"""The files of a replay or a sweep, as Polars frames."""

from __future__ import annotations

import json
import tempfile
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import program
from .errors import CheckerError

if TYPE_CHECKING:
    import polars as pl


def _table(path: Path) -> pl.DataFrame:
    # Imported late, as scripts/fleet.py runs without it.
    import polars as pl

    # From the bytes, so that a name is never taken for a pattern.
    return pl.read_parquet(path.read_bytes())


class _Results:
    folder: Path
    """Where the files are."""
    summary: dict[str, Any]
    """`summary.json`, a fleet's `fleet.json` or a sweep's `sweep.json`."""
    report: Path | None
    """`report.html`, if it was asked for."""
    damaged: bool
    """Whether a recording, or a part of one, could not be read."""
    text: str
    """What the program printed."""
    notes: list[str]
    """What it assumed."""

    def __init__(self, folder: Path, summary: str) -> None:
        self.folder, self.text, self.notes = folder, "", []
        self._summary_path = folder / summary
        self._written = self._summary_path.stat().st_mtime_ns
        self.summary = json.loads(self._summary_path.read_bytes())
        self.report = folder / "report.html" if (folder / "report.html").is_file() else None
        self.damaged = any(notice["severity"] == "lost" for notice in self.summary["notices"])

    def _require_unchanged(self) -> None:
        """A large table is read only when it is asked for, and must then still be this run's."""
        if not self._summary_path.is_file() or self._summary_path.stat().st_mtime_ns != self._written:
            raise CheckerError(f"{self.folder} no longer holds these results. Give each run an `out` of its own")

    def __repr__(self) -> str:
        return "\n".join([self.text.rstrip(), *(f"note: {note}" for note in self.notes)])


class Replayed(_Results):
    """The results of one recording, or of a fleet."""

    events: pl.DataFrame
    near_misses: pl.DataFrame
    metrics: dict[str, float | None]
    """By name. A fleet has its totals here."""
    criteria: list[dict[str, Any]]
    """Each criterion with its result."""

    def __init__(self, folder: Path) -> None:
        self._is_fleet = (folder / "fleet.json").is_file()
        super().__init__(folder, "fleet.json" if self._is_fleet else "summary.json")
        self.metrics = self.summary["totals" if self._is_fleet else "metrics"]
        self.criteria = self.summary.get("criteria", [])
        self.events, self.near_misses = _table(folder / "events.parquet"), _table(folder / "near_misses.parquet")
        if self._is_fleet:
            self.recordings = _table(folder / "recordings.parquet")
        else:
            self.frames = _table(folder / "frames.parquet")

    @cached_property
    def frames(self) -> pl.DataFrame:
        """A row for each tick. A fleet's has the column `recording` in front."""
        import polars as pl

        self._require_unchanged()
        tables = ((name, _table(self.folder / name / "frames.parquet")) for name in self.summary["recordings"])
        return pl.concat(table.select(pl.lit(name).alias("recording"), pl.all()) for name, table in tables)

    @cached_property
    def standstills(self) -> pl.DataFrame:
        """A row for each standstill of 2 s or more."""
        self._require_unchanged()
        return _table(self.folder / "standstills.parquet")

    @cached_property
    def probes(self) -> pl.DataFrame:
        """A row for each trial of a probe."""
        self._require_unchanged()
        if not (self.folder / "probes.parquet").is_file():
            raise CheckerError('this replay had no probes. Give it probes="standard", or a file of them')
        return _table(self.folder / "probes.parquet")

    @cached_property
    def protection(self) -> pl.DataFrame:
        """A row for each class and place around the vehicle, and for an ERROR each band of speed."""
        self._require_unchanged()
        if not (self.folder / "protection.parquet").is_file():
            raise CheckerError("this replay has no protection map. Give it protection=True")
        return _table(self.folder / "protection.parquet")

    @cached_property
    def recordings(self) -> pl.DataFrame:
        """A row for each recording, with its status and metrics."""
        self._require_unchanged()
        with tempfile.TemporaryDirectory() as scratch:
            done = program.run(["merge", str(self.folder), "--no-report", f"--out={scratch}"])
            if done.returncode not in (0, program.CHECK_FAILED, program.DAMAGED):
                raise CheckerError(program.complaint(done), done.returncode)
            return _table(Path(scratch, "recordings.parquet"))


class Swept(_Results):
    """The results of a sweep."""

    sweep: pl.DataFrame
    """A row for each combination."""
    best: dict[str, Any] | None
    """The best set's value on each axis, if there is a best set."""
    held_out: dict[str, int] | None
    """How the choice does on drives that it was not tuned on, if enough drives can tell."""
    patch: Path | None
    """`best.patch`, if the best set changes the parameter files that were given."""

    def __init__(self, folder: Path) -> None:
        super().__init__(folder, "sweep.json")
        self.sweep = _table(folder / "sweep.parquet")
        self.best = self.summary["best"] and self.summary["best"]["parameters"]
        self.held_out = self.summary.get("held_out")
        self.patch = folder / "best.patch" if (folder / "best.patch").is_file() else None

    @cached_property
    def probes(self) -> pl.DataFrame:
        """A row for each probe and combination, with the share caught, the same while armed, and its lower bound."""
        import polars as pl

        names = [probe["name"] for probe in self.summary.get("probe_scopes", [])]
        if not names:
            raise CheckerError('this sweep had no probes. Give it probes="standard", or a file of them')
        axes = [key for key, _ in self.summary["grid"]]
        figures = ["recall", "recall_armed", "recall_low"]
        return pl.concat(
            self.sweep.select(
                pl.lit(name).alias("probe"), *axes, *(self.sweep[f"probe_{one}.{name}"].alias(one) for one in figures)
            )
            for name in names
        )

    @cached_property
    def recordings(self) -> pl.DataFrame:
        """A row for each combination and recording."""
        self._require_unchanged()
        return _table(self.folder / "sweep_by_recording.parquet")


class Compared:
    """How two runs differ."""

    differs: bool
    verdict: str
    """The answer in one sentence."""
    alarms: pl.DataFrame
    """A row for each STOP or ERROR that appeared or vanished."""
    summary: dict[str, Any]
    """`diff.json`."""
    report: Path
    """`diff.html`."""
    text: str
    """What the program printed."""

    def __init__(self, folder: Path, text: str) -> None:
        import polars as pl

        self.summary = json.loads((folder / "diff.json").read_bytes())
        self.differs, self.verdict = self.summary["differs"], self.summary["verdict"]
        names = ["recording", "change", "kind", "start_s", "end_s", "cause", "score"]
        schema = {name: pl.Float64 if name.endswith("_s") else pl.String for name in names}
        self.alarms = pl.DataFrame(self.summary["alarms"], schema=schema)
        self.report, self.text = folder / "diff.html", text

    def __repr__(self) -> str:
        return self.text.rstrip()
