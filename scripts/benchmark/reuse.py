"""The benchmark's rows for work that was done before: slim copies, and results that are resumed."""

import os
import shutil
from pathlib import Path

from bench import AUTOWARE, SWEEP_AXES, Bench
from drives import Drive
from timing import Command, cpu_medians, cpu_seconds, medians, seconds
from town import Town


class Reuse(Bench):
    def slim_copy(self, drive: Path) -> Path:
        seconds([self.build / "checker", "slim", drive, "--out", self.scratch / "copies"])
        return (self.scratch / "copies" / drive.name).rename(self.scratch / f"slim-{drive.name}")

    def short_drives(self) -> Path:
        drive, fleet = self.make("short", Drive(seconds=20, points=500, objects=10)), self.scratch / "short-drives"
        shutil.rmtree(fleet, ignore_errors=True)
        fleet.mkdir()
        for number in range(100):
            os.link(drive, fleet / f"drive-{number}.mcap")
        return fleet

    def slim_town(self) -> None:
        drive = self.make("town", Town())
        replay: Command = [*self.replay(self.slim_copy(drive)), "--threads=1"]
        commands: dict[str, Command] = {"`documented`": replay, "`autoware`": [*replay, AUTOWARE]}
        times = cpu_medians({**commands, "floor": self.floor(drive)}, self.rounds)
        for name in commands:
            self.row(f"The town's slim copy, {name}, CPU", times[name], "the original's floor", times["floor"], 0.5)
        drive.unlink()

    def slim_dense(self) -> None:
        times = medians({"floor": self.floor(self.dense), "copy": self.replay(self.slim_copy(self.dense))}, self.rounds)
        self.row("The dense drive's slim copy", times["copy"], "the original's floor", times["floor"], 0.1)

    def resumed_fleet(self) -> None:
        fleet = self.short_drives()
        sweep: Command = [*self.sweep(fleet, SWEEP_AXES, "resumed"), "--no-report", "--threads=1"]
        fresh = cpu_seconds(sweep, 1)
        resumed = cpu_seconds([*sweep, "--resume"], self.rounds)
        self.row("Resuming a sweep of 10,000 sets on 100 short drives, CPU", resumed, "a fresh one", fresh, 0.2)
        shutil.rmtree(self.scratch / "resumed")

        replay: Command = [*self.replay(fleet), "--threads=1", "--resume"]
        fresh = cpu_seconds(replay, 1)
        gated = cpu_seconds([*replay, "--fail-on=stop"], 1)
        self.row("Resuming their replay with a new `--fail-on`, CPU", gated, "a fresh one", fresh, 0.2)
