"""Times checker against the floor and a Python baseline, and prints the figures as Markdown.

It needs Linux and 6 GB of temporary space. The exit status is 1 if a figure is over its limit.
"""

import argparse
import csv
import sys
import tempfile
from dataclasses import dataclass, field, replace
from pathlib import Path

from drives import Drive, to_sqlite
from timing import Command, medians, seconds, usage

HERE = Path(__file__).resolve().parent
# Ten footprints, and a thousand sets of thresholds and timers for each.
SWEEP_AXES = [
    "vehicle.front_overhang=0.55:1:0.05",
    "surround.surround_check_distance=0.1:0.55:0.05",
    "collision.collision_distance=0.05:0.5:0.05",
    "collision.time_buffer.on_duration=0:0.9:0.1",
]
# The worst case: no two combinations share a state machine.
UNSHARED_AXES = [*SWEEP_AXES[:1], *SWEEP_AXES[2:], "collision.time_buffer.off_duration=0.5:5:0.5"]


@dataclass
class Benchmark:
    build: Path
    scratch: Path
    rounds: int
    missed: list[str] = field(default_factory=list)

    def make(self, name: str, drive: Drive) -> Path:
        return drive.write(self.build / "checker", self.scratch / f"{name}.mcap")

    def floor(self, recording: Path) -> Command:
        return [self.build / "examples" / "floor", recording]

    def replay(self, recording: Path, *, report: bool = False) -> Command:
        out = self.scratch / f"{recording.stem}-{'report' if report else 'tables'}"
        return [self.build / "checker", "replay", recording, "--out", out, *([] if report else ["--no-report"])]

    def sweep(self, recording: Path, axes: list[str], name: str) -> Command:
        return [
            self.build / "checker",
            "sweep",
            recording,
            "--out",
            self.scratch / name,
            *(f"--grid={axis}" for axis in axes),
        ]

    def row(self, what: str, value: float, against: str, base: float, limit: float | None, unit: str = "s") -> None:
        digits = 3 if unit == "s" else 0
        if limit is not None and value > limit * base:
            self.missed.append(what)
        cells = [
            what,
            f"{value:.{digits}f} {unit}",
            f"{against}, {base:.{digits}f} {unit}",
            f"{value / base:.2f}",
            limit or "",
        ]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    def require_same_frames(self, name: str) -> None:
        if (self.scratch / f"{name}-tables/frames.csv").read_bytes() != (
            self.scratch / "zstd-tables/frames.csv"
        ).read_bytes():
            sys.exit(f"the {name} drive gives other frames than the zstd one")

    def headline(self, drive: Path) -> None:
        commands = {
            "floor": self.floor(drive),
            "replay": self.replay(drive),
            "report": self.replay(drive, report=True),
            "sweep": self.sweep(drive, SWEEP_AXES, "sweep"),
            "unshared": self.sweep(drive, UNSHARED_AXES, "unshared"),
        }
        times = medians(commands, self.rounds)
        self.row(f"`replay --no-report`, zstd ({size(drive)})", times["replay"], "floor", times["floor"], 1.25)
        self.row("`replay`, with plots and page", times["report"], "`--no-report`", times["replay"], 1.25)
        self.row("`sweep`, 10,000 combinations of both checkers", times["sweep"], "`--no-report`", times["replay"], 1.5)
        self.row("`sweep`, 10,000 of one checker", times["unshared"], "`--no-report`", times["replay"], 1.5)
        python = seconds([sys.executable, HERE / "baseline.py", drive, self.scratch / "baseline.csv"])
        require_same_decisions(self.scratch / "baseline.csv", self.scratch / "zstd-tables/frames.csv")
        self.row("Python baseline, same decisions", python, "`--no-report`", times["replay"], None)

    def containers(self) -> None:
        plain = self.make("uncompressed", Drive(compression="none"))
        others = [self.make("lz4", Drive(compression="lz4")), to_sqlite(plain, self.scratch / "SQLite.db3")]
        for recording in [plain, *others]:
            times = medians({"floor": self.floor(recording), "replay": self.replay(recording)}, self.rounds)
            self.require_same_frames(recording.stem)
            limit = 4 if recording == plain else None
            self.row(
                f"`--no-report`, {recording.stem} ({size(recording)})", times["replay"], "floor", times["floor"], limit
            )
            recording.unlink()

    def camera(self, drive: Path) -> None:
        recording = self.make("camera", Drive(camera_bytes=1_350_000))
        times = medians({"with": self.replay(recording), "without": self.replay(drive)}, self.rounds)
        self.require_same_frames("camera")
        self.row(f"Nine tenths camera data ({size(recording)})", times["with"], "no camera", times["without"], None)
        self.row(
            "The same, bytes read", usage(self.replay(recording))[1], "file", recording.stat().st_size / 1e6, None, "MB"
        )
        recording.unlink()

    def length(self, drive: Path) -> None:
        recording = self.make("long", Drive(seconds=600))
        commands = {"long": self.replay(recording, report=True), "short": self.replay(drive, report=True)}
        times, peak = medians(commands, self.rounds // 2), usage(commands["long"])[0]
        self.row("600 s, with plots and page", times["long"], "60 s", times["short"], 11)
        self.row("The same, peak memory", peak, "60 s", usage(commands["short"])[0], 1.5, "MB")
        if peak >= 150:
            self.missed.append("150 MB")
        recording.unlink()

    def growth(self) -> None:
        bare = Drive(points=0, objects=0)
        pairs = [
            ("240,000 points", replace(bare, points=240_000), "60,000", replace(bare, points=60_000)),
            ("800 objects", replace(bare, objects=800), "200", replace(bare, objects=200)),
            ("400 transforms", replace(bare, transforms=400), "100", replace(bare, transforms=100)),
        ]
        for what, more, against, fewer in pairs:
            commands = {name: self.replay(self.make(name, drive)) for name, drive in [("more", more), ("fewer", fewer)]}
            times = medians(commands, self.rounds // 2)
            self.row(f"{what} a message, and nothing else", times["more"], against, times["fewer"], 4.4)


def size(path: Path) -> str:
    return f"{path.stat().st_size / 1e6:.0f} MB"


def require_same_decisions(baseline: Path, frames: Path) -> None:
    with baseline.open() as one, frames.open() as other:
        for expected, found in zip(csv.DictReader(one), csv.DictReader(other), strict=True):
            for column, cell in expected.items():
                is_near = column.endswith("_m") and cell and abs(float(cell) - float(found[column])) <= 1e-4
                if cell != found[column] and not is_near:
                    sys.exit(f"at {expected['time_ns']} the baseline has {column} {cell}, and checker {found[column]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--rounds", type=int, default=15, choices=range(2, 101), metavar="N", help="runs of each command"
    )
    rounds = parser.parse_args().rounds
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(HERE.parents[1] / "target" / "release", Path(scratch), rounds)
        print("| Run | Measured | Against | Ratio | Limit |\n|---|---|---|---|---|")
        drive = benchmark.make("zstd", Drive())
        benchmark.headline(drive)
        benchmark.containers()
        benchmark.camera(drive)
        benchmark.length(drive)
        benchmark.growth()
    if benchmark.missed:
        sys.exit(f"over the limit: {'; '.join(benchmark.missed)}")


if __name__ == "__main__":
    main()
