"""Times checker against the floor and a Python baseline, and prints the figures as Markdown.

It needs Linux and 8 GB of temporary space. The exit status is 1 if a figure is over its limit.
"""

import argparse
import csv
import json
import shutil
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from bench import AUTOWARE, CLASS_MARGINS, CLOUD_ON, GOAL, SWEEP_AXES, UNSHARED_AXES
from crowds import Crowds
from drives import Drive, camera_chunk_bytes, index_bytes, to_sqlite, with_cameras
from interfaces import Interfaces
from loads import Loads
from many_sets import ManySets
from timing import Command, bytes_read, cold_medians, medians, peak_memory, seconds
from waits import Waits

HERE = Path(__file__).resolve().parent
PARTS = ["headline", "tuning", "containers", "sensor_frame", "margins", "camera", "slim", "fleet", "length", "growth"]
PARTS += [
    "probes",
    "hour",
    "holes",
    "resume",
    "whole_clouds",
    "flicker",
    "labels",
    "must_pass",
    "near_points",
    "origin",
]
PARTS += ["large_fleets", "many_trials", "recognition", "pictures", "interfaces"]
PARTS += ["town", "town_extras", "slim_town", "slim_dense", "resumed_fleet", "recorded_nodes", "hundred_values"]
CLOUD_MARGINS = [f"surround.pointcloud.surround_check_{side}_distance=0.1:1:0.1" for side in ["front", "side", "back"]]


class Benchmark(Loads, Crowds, ManySets, Waits, Interfaces):
    def require_same_frames(self, name: str, other: str) -> None:
        if (self.scratch / f"{name}-tables/frames.csv").read_bytes() != (
            self.scratch / f"{other}-tables/frames.csv"
        ).read_bytes():
            sys.exit(f"the {name} drive gives other frames than the {other} one")

    def headline(self) -> None:
        drive = self.dense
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
        self.row("`sweep`, 10,000 combinations of both nodes", times["sweep"], "`--no-report`", times["replay"], 1.5)
        self.row("`sweep`, 10,000 of one node", times["unshared"], "`--no-report`", times["replay"], 1.5)
        python = seconds([sys.executable, HERE / "baseline.py", drive, self.scratch / "baseline.csv"])
        require_same_decisions(self.scratch / "baseline.csv", self.scratch / "zstd-tables/frames.csv")
        self.row("Python baseline, same decisions", python, "`--no-report`", times["replay"], None)

    def tuning(self) -> None:
        labels = self.scratch / "review.csv"
        labels.write_text("kind,start_s,end_s,label\nSTOP,0,10,unwanted\nSTOP,30,40,unwanted\nERROR,15,26,wanted\n")
        commands = {
            "replay": self.replay(self.dense),
            "alone": [*self.sweep(self.dense, [], "tuned"), f"--labels={labels}"],
            "guarded": [*self.sweep(self.dense, SWEEP_AXES, "guarded"), f"--labels={labels}"],
        }
        times = medians(commands, self.rounds)
        self.row("`sweep --labels`, with no grid", times["alone"], "`--no-report`", times["replay"], 3)
        self.row("`sweep --labels`, 10,000 guarded sets", times["guarded"], "`--no-report`", times["replay"], 1.5)

    def containers(self) -> None:
        reference = self.dense.stem
        plain = self.make("uncompressed", Drive(compression="none"))
        others = [self.make("lz4", Drive(compression="lz4")), to_sqlite(plain, self.scratch / "SQLite.db3")]
        for recording in [plain, *others]:
            times = medians({"floor": self.floor(recording), "replay": self.replay(recording)}, self.rounds)
            self.require_same_frames(recording.stem, reference)
            limit = 3.5 if recording == plain else None
            self.row(
                f"`--no-report`, {recording.stem} ({size(recording)})", times["replay"], "floor", times["floor"], limit
            )
            recording.unlink()

    def margins(self) -> None:
        drive = self.dense
        long = self.make("ten-minutes", Drive(seconds=600, points=0, objects=10))
        for what, recording, axes, flags, limit in [
            ("10,000 of four class margins", drive, CLASS_MARGINS, [AUTOWARE], 1.5),
            ("The same, 600 s with a dozen objects", long, CLASS_MARGINS, [AUTOWARE], 2.5),
            ("1,000 of the three cloud margins", drive, CLOUD_MARGINS, [AUTOWARE, CLOUD_ON], 1.5),
        ]:
            commands = {"sweep": self.sweep(recording, axes, "margins"), "replay": self.replay(recording)}
            times = medians({name: [*command, *flags] for name, command in commands.items()}, self.rounds)
            self.row(what, times["sweep"], "`--no-report`, `autoware`", times["replay"], limit)
        recording = self.make("five-minutes", Drive(seconds=300))
        peak = peak_memory(self.sweep(recording, ["vehicle.wheel_base=2:2.9999:0.0001"], "wheel-bases"))
        self.row("10,000 wheel bases, 300 s, peak memory", peak, GOAL, 500, 1, "MB")
        recording.unlink()

    def sensor_frame(self) -> None:
        recording = self.make("sensor", Drive(cloud_frame="lidar"))
        times = medians({"floor": self.floor(recording), "replay": self.replay(recording)}, self.rounds)
        self.row(
            f"`--no-report`, cloud in a sensor's frame ({size(recording)})",
            times["replay"],
            "floor",
            times["floor"],
            1.25,
        )
        recording.unlink()

    def slim(self) -> None:
        drive = self.dense
        seconds([self.build / "checker", "slim", drive, "--out", self.scratch / "slim"])
        slim = (self.scratch / "slim" / drive.name).rename(self.scratch / "slim.mcap")
        self.row("`slim`, size", slim.stat().st_size / 1e6, "original", drive.stat().st_size / 1e6, 1 / 50, "MB")

    def camera(self) -> None:
        inputs, recording = self.make("inputs", Drive(points=20_000, compression="none")), self.scratch / "camera.mcap"
        sizes, whole = with_cameras(inputs, recording), size(recording)
        no_cloud = [topic for topic in sizes if not topic.endswith("pointcloud")]
        commands: dict[str, Command] = {
            "with": self.replay(recording),
            "with, floor": [*self.floor(recording), *sizes],
            "without": [*self.replay(recording), AUTOWARE],
            "without, floor": [*self.floor(recording), *no_cloud],
            "info": [self.build / "checker", "info", recording],
        }
        runs = cold_medians(commands, recording, max(self.rounds // 2, 1))
        for name, topics in [("with", list(sizes)), ("without", no_cloud)]:
            goal = (1.3 * sum(sizes[topic] for topic in topics) + index_bytes(recording)) / 1e6
            self.row(
                f"Cold camera drive ({whole}), {name} the cloud", runs[name][0], "floor", runs[f"{name}, floor"][0], 1.5
            )
            self.row("The same, from the disk", runs[name][1], "those in use plus 30%, and the indexes", goal, 1, "MB")
        self.row("`info`, from the disk", runs["info"][1], "file", recording.stat().st_size / 1e6, 0.04, "MB")
        times = medians({"camera": self.replay(recording), "inputs": self.replay(inputs)}, self.rounds)
        self.require_same_frames("camera", "inputs")
        self.row("Warm camera drive", times["camera"], "its inputs alone", times["inputs"], None)
        database = to_sqlite(recording, self.scratch / "humble.db3")
        recording.unlink()
        _, read = cold_medians({"replay": self.replay(database)}, database, 3)["replay"]
        self.require_same_frames("humble", "inputs")
        self.row("The same in SQLite, from the disk", read, "file", database.stat().st_size / 1e6, 0.29, "MB")
        database.unlink()

    def pictures(self) -> None:
        hedge = {"x": 1, "y": 1.3, "from": 2, "to": 3}
        inputs = self.synth("ten-stops", {"duration": 60, "repeat": 6, "points": [hedge]})
        recording, results = self.scratch / "pictures.mcap", self.scratch / "pictures-report"
        with_cameras(inputs, recording)
        extra = bytes_read(self.replay(recording, report=True)) - bytes_read(self.replay(recording))
        summary = json.loads((results / "summary.json").read_text())
        if [len(event.get("pictures", [])) for event in summary["events"]] != [6] * 10:
            sys.exit("the camera drive does not have ten alarms with six pictures each")
        moments = [entry["start_time_ns"] for entry in summary["events"] + summary["near_misses"]]
        held, whole = camera_chunk_bytes(recording, moments), recording.stat().st_size
        what = f"Pictures of ten alarms from six cameras ({size(recording)}), bytes read"
        self.row(what, extra / 1e6, "their chunks, and 2% of the file", (held + whole / 50) / 1e6, 1, "MB")
        recording.unlink()

    def fleet(self) -> None:
        drive = self.make("short", Drive(seconds=20, points=500, objects=10))
        commands: dict[str, Command] = {}
        for count in [50, 500]:
            folder = self.scratch / f"fleet{count}"
            folder.mkdir()
            for number in range(count):
                shutil.copy(drive, folder / f"drive-{number}.mcap")
            commands[str(count)] = self.replay(folder, report=True)
        times = medians({**commands, "one thread": [*commands["50"], "--threads=1"]}, 3)
        self.row("500 drives of 20 s, with pages", times["500"], "50 drives", times["50"], 11)
        self.row(
            "The same, peak memory", peak_memory(commands["500"]), "50 drives", peak_memory(commands["50"]), 1.5, "MB"
        )
        self.row("50 drives, on all cores", times["50"], "one thread", times["one thread"], None)

    def length(self) -> None:
        drive = self.dense
        recording = self.make("long", Drive(seconds=600))
        commands = {"long": self.replay(recording, report=True), "short": self.replay(drive, report=True)}
        times, peak = medians(commands, self.rounds // 2), peak_memory(commands["long"])
        self.row("600 s, with plots and page", times["long"], "60 s", times["short"], 11)
        self.row("The same, peak memory", peak, "60 s", peak_memory(commands["short"]), 1.5, "MB")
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
    parser.add_argument("--only", action="append", choices=PARTS, help="run only this part")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(HERE.parents[1] / "target" / "release", Path(scratch), options.rounds)
        if not options.only:
            benchmark.waits()
        print("| Run | Measured | Ratio | Limit |\n|---|---|---|---|")
        for part in options.only or PARTS:
            getattr(benchmark, part)()
    if benchmark.missed:
        sys.exit(f"over the limit: {'; '.join(benchmark.missed)}")


if __name__ == "__main__":
    main()
