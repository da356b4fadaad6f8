"""The benchmark's unusual loads: probes, long drives, growing fleets, and very many labels, sets or near points."""

import json
import os
import shutil
import statistics
import subprocess
from pathlib import Path

from bench import AUTOWARE, CLASS_MARGINS, CLOUD_ON, GOAL, SWEEP_AXES, Bench
from browser import opening_seconds
from drives import Drive
from timing import Command, cpu_seconds, medians, peak_memory, seconds

PROBES = "--probes=standard"
WALKER = {"label": "pedestrian", "cylinder": 0.4, "x": 1, "y": 1.4, "from": 1, "to": 2}


def megabytes(path: Path) -> float:
    return path.stat().st_size / 1e6


class Loads(Bench):
    def memory_row(self, what: str, command: Command) -> None:
        self.row(f"{what}, peak memory", peak_memory(command), GOAL, 150, 1, "MB")

    def copies(self, drive: Path, folder: str, names: list[str]) -> Path:
        for name in names:
            (self.scratch / folder / name).parent.mkdir(parents=True, exist_ok=True)
            os.link(drive, self.scratch / folder / name)
        return self.scratch / folder

    def labels_file(self, name: str, rows: list[str]) -> str:
        (self.scratch / name).write_text("\n".join(["recording,kind,start_s,end_s", *rows]))
        return f"--labels={self.scratch / name}"

    def probes(self) -> None:
        commands = {
            "plain": self.replay(self.dense),
            "replay": [*self.replay(self.dense), PROBES],
            "protection": [*self.replay(self.dense), "--protection"],
            "sweep": [*self.sweep(self.dense, SWEEP_AXES, "probed"), PROBES],
            "margins": [*self.sweep(self.dense, CLASS_MARGINS, "probed"), PROBES, AUTOWARE],
        }
        times = medians(commands, self.rounds)
        self.row("`replay --probes standard`", times["replay"], "`--no-report`", times["plain"], 1.5)
        self.row("`sweep` with them, 10,000 of both nodes", times["sweep"], "`--no-report`", times["plain"], 3)
        self.row("`sweep` with them, 10,000 of four margins", times["margins"], "`--no-report`", times["plain"], 3)
        self.row("`replay --protection`", times["protection"], "`--no-report`", times["plain"], 1.5)

    def recognition(self) -> None:
        flags = {"auto": "--profile=auto", "named": "--profile=autoware-0.47"}
        times = medians({name: [*self.replay(self.dense), flag] for name, flag in flags.items()}, self.rounds)
        self.row("`replay --profile auto`", times["auto"], "its release by name", times["named"], 1.3)

    def hour(self) -> None:
        drive = self.make("hour", Drive(seconds=3600, points=2000, path_poses=0))
        times = medians(
            {"page": self.replay(drive, report=True), "tables": self.replay(drive)}, max(self.rounds // 2, 2)
        )
        page = self.scratch / "hour-report/report.html"
        self.row(
            "An hour with 60 objects and a cloud, with its page", times["page"], "`--no-report`", times["tables"], 1.25
        )
        self.row("The page's size", megabytes(page), GOAL, 15, 1, "MB")
        self.row("Opening it in Chromium", opening_seconds(page), GOAL, 2, 1)
        self.memory_row("The same replay", self.replay(drive, report=True))
        drive.unlink()

    def holes(self) -> None:
        lost = {"rate": 10, "dropouts": [[2.3, 5.5]]}
        streams = {"odometry": lost, "tf": lost, "objects": lost, "pointcloud": {"rate": 0}}
        drive = self.synth("holes", {"duration": 15_000 * 5.5, "repeat": 5.5, "objects": [WALKER], "streams": streams})
        seconds([*self.replay(drive, report=True), AUTOWARE])
        page = self.scratch / "holes-report/report.html"
        self.row("The page of 15,000 holes and STOPs", megabytes(page), GOAL, 15, 1, "MB")
        self.row("Opening it in Chromium", opening_seconds(page), GOAL, 2, 1)

    def resume(self) -> None:
        drive = self.make("member", Drive(seconds=20, points=500, objects=10))
        fleet = self.copies(drive, "growing", [f"drive-{number}.mcap" for number in range(300)])
        command = [*self.replay(fleet, report=True), "--resume"]
        whole = cpu_seconds(command, 1)
        self.copies(drive, "growing", ["drive-300.mcap"])
        self.row("`replay --resume`, one drive more than 300, CPU", cpu_seconds(command, 1), "the 300", whole, 0.1)
        shutil.rmtree(self.scratch / "growing-report")

    def large_fleets(self) -> None:
        drive = self.synth("tiny", {"duration": 10, "objects": [WALKER]})
        costs = []
        for count in (500, 5000):
            fleet = self.copies(drive, f"fleet{count}", [f"day{at // 10}/drive{at}.mcap" for at in range(count)])
            command = self.replay(fleet)
            offer = subprocess.run([*command, "--delegate"], input=b"", capture_output=True, check=False).stdout
            task = [*command, f"--task={json.loads(offer)['tasks'][0]['task']}"]
            runs = []
            for _ in range(self.rounds):
                runs.append(cpu_seconds(task, 1))
                shutil.rmtree(self.scratch / f"fleet{count}-tables")
            costs.append(statistics.median(runs))
        self.row("A Dask task in a fleet of 5,000 drives, CPU", costs[1], "of 500", costs[0], 1.5)

        launch = self.scratch / "ws/autoware_launch"
        for number in range(2000):
            (launch / f"config/module{number}").mkdir(parents=True)
        (launch / "package.xml").write_text("<package><name>autoware_launch</name><version>0.50.0</version></package>")
        (launch / "config/collision_detector.param.yaml").write_text("collision_distance: 0.2")
        entries = [
            {"match": f"fleet5000/day{at}/**", "set": {"vehicle.wheel_base": 3 + at / 1000}} for at in range(500)
        ]
        listing = [word for word in command if word != self.config]
        listings = []
        for own in ([], entries):
            (self.scratch / "project.yaml").write_text(json.dumps({"params": "ws", "recordings": own}))
            listings.append(cpu_seconds([*listing, "--list", "--config", self.scratch / "project.yaml"]))
        self.row("Listing those 5,000 with 500 `recordings:` entries, CPU", listings[1], "none", listings[0], 5)

    def many_trials(self) -> None:
        streams = {"pointcloud": {"rate": 0}, "odometry": {"rate": 10}, "tf": {"rate": 10}}
        ego = [{"at": 0, "speed": 0}, {"at": 4, "speed": 10}]
        drive = self.synth("ten-hours", {"duration": 36_000, "repeat": 20, "ego": ego, "streams": streams})
        kinds = [{"gap": 0.3, "expect": "STOP"}, {"seen_from": 5, "expect": "ERROR"}]
        probes = [{"name": f"p{at}", "label": "pedestrian", "cylinder": 0.4, **kinds[at % 2]} for at in range(100)]
        (self.scratch / "hundred.yaml").write_text(json.dumps({"probes": probes}))
        self.memory_row("Ten hours with 100 probes", [*self.replay(drive), "--probes", self.scratch / "hundred.yaml"])
        shutil.rmtree(self.scratch / "ten-hours-tables")

    def whole_clouds(self) -> None:
        drive = self.synth("clouds", {"duration": 10, "clutter": {"points": 60_000}})
        for what, axis in [("30 crops", "input.cloud_min_z=0:0.29:0.01"), ("100 phases", "timing.phase=0:0.099:0.001")]:
            command = [*self.sweep(drive, [axis], "clouds"), "--profile=autoware-0.45", CLOUD_ON]
            self.memory_row(f"{what} of a dense cloud under `autoware-0.45`", command)

    def flicker(self) -> None:
        streams = {"objects": {"rate": 1.5}, "pointcloud": {"rate": 0}, "odometry": {"rate": 10}, "tf": {"rate": 10}}
        drive = self.synth("shift", {"duration": 8 * 3600, "streams": streams})
        checker, results = self.build / "checker", self.scratch / "shift-report"
        (self.scratch / "shift.yaml").write_text("recording: shift.mcap")
        test: Command = [checker, "test", self.scratch / "shift.yaml", "--golden", self.scratch / "golden"]
        test = [*test, "--out", self.scratch / "tested"]
        self.memory_row("8 hours with 86,400 BLIND events, `replay`", self.replay(drive, report=True))
        self.memory_row("The same, `diff`", [checker, "diff", results, results, "--out", self.scratch / "diff"])
        self.memory_row("The same, `merge`", [checker, "merge", results, "--out", self.scratch / "merged"])
        seconds([*test, "--update"])
        self.memory_row("The same, `test`", test)

    def labels(self) -> None:
        drive = self.synth("brief", {"duration": 10, "objects": [WALKER]})
        names = [f"day{number}/drive" for number in range(2000)]
        one = [*self.replay(self.copies(drive, "days", [f"{name}.mcap" for name in names])), "--only=day7/drive"]
        each = self.labels_file("each.csv", [f"{name},STOP,1,2" for name in names])
        self.row(
            "`--only` one of 2,000 labelled drives, CPU", cpu_seconds([*one, each]), "no labels", cpu_seconds(one), 3
        )

        long = self.synth(
            "stops", {"duration": 3600, "repeat": 4, "objects": [WALKER], "streams": {"pointcloud": {"rate": 0}}}
        )
        sweep = self.sweep(long, ["surround.surround_check_distance=0.01:1:0.01"], "labelled")
        many = self.labels_file("many.csv", [f"stops,STOP,{0.4 * at:.1f},{0.4 * at + 0.2:.1f}" for at in range(9000)])
        self.row(
            "9,000 labels in one drive, 100 sets, CPU",
            cpu_seconds([*sweep, many], 3),
            "no labels",
            cpu_seconds(sweep, 3),
            3,
        )

        fleet = self.copies(drive, "twenty", [f"drive-{number}.mcap" for number in range(20)])
        unnamed = self.labels_file("unnamed.csv", [f",STOP,{at / 1000},{(at + 1) / 1000}" for at in range(10_000)])
        self.memory_row("10,000 labels for each of 20 drives", [*self.replay(fleet, report=True), unnamed])
        self.row("The fleet's page", megabytes(self.scratch / "twenty-report/report.html"), GOAL, 3, 1, "MB")

    def must_pass(self) -> None:
        drive = self.synth("calm", {"duration": 10, "objects": [WALKER]})
        scenario = {"drive": {"duration": 2, "points": [{"x": 1, "y": 3}]}, "expect": [{"sometime": "STOP"}]}
        (self.scratch / "far.yaml").write_text(json.dumps(scenario))
        sweep = [*self.sweep(drive, SWEEP_AXES, "gated"), self.labels_file("wanted.csv", ["calm,STOP,1,2"])]
        gated = cpu_seconds([*sweep, f"--must-pass={self.scratch / 'far.yaml'}"])
        self.row("`--must-pass` that rejects 10,000 sets, CPU", gated, "the sweep alone", cpu_seconds(sweep), 10)

    def near_points(self) -> None:
        for what, depth, limit in [("all within 0.5 m", 0.4, 1.5), ("spread over 2 m", 1.9, None)]:
            grid = [(column / 40 - 0.5, 1 + depth * row / 100) for column in range(160) for row in range(100)]
            drive = self.synth(
                "near", {"duration": 10, "points": [{"x": round(x, 3), "y": round(y, 3)} for x, y in grid]}
            )
            replay = [*self.replay(drive), AUTOWARE, CLOUD_ON, "--set"]
            wide, usual = (
                cpu_seconds([*replay, f"surround.pointcloud.surround_check_side_distance={side}"]) for side in (2, 0.5)
            )
            self.row(f"16,000 points {what}, a side margin of 2 m, CPU", wide, "0.5 m", usual, limit)

    def origin(self) -> None:
        cars = [{"x": x / 5, "y": side * 3.95, "relative_to": "ground"} for x in range(500) for side in (-1, 1)]
        street = {
            "origin": {"x": 0, "y": 0, "yaw": 0.5},
            "ego": [{"speed": 5}],
            "points": cars,
            "clutter": {"points": 60_000},
        }
        drive = self.synth("street", {"duration": 20, **street})
        seconds(
            [self.build / "checker", "slim", drive, "--profile=0.47", "--only-profile", "--out", self.scratch / "own"]
        )
        size = megabytes(self.scratch / "own/street.mcap")
        self.row(
            "`slim --only-profile`, a street at the map's origin", size, "original", megabytes(drive), 1 / 200, "MB"
        )
