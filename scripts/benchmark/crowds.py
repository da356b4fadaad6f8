"""The benchmark's rows for a plain replay of the town. Each is CPU time on one thread."""

from pathlib import Path

from bench import AUTOWARE, Bench
from timing import Command, cpu_medians, cpu_seconds
from town import Town

PROFILES = {"`autoware`": AUTOWARE, "`documented`": "--profile=documented"}


class Crowds(Bench):
    def on_one_thread(self, drive: Path, profile: str, *, report: bool = False) -> Command:
        return [*self.replay(drive, report=report), profile, "--threads=1"]

    def town(self) -> None:
        for what, town, limit in [
            ("The town", Town(), 1.5),
            ("The town with no cloud and polygons of 120 corners", Town(points=0, corners=120), 3),
            ("The same with no predicted paths", Town(points=0, corners=120, path_poses=0), None),
        ]:
            drive = self.make("town", town)
            commands = {name: self.on_one_thread(drive, profile) for name, profile in PROFILES.items()}
            times = cpu_medians({**commands, "floor": self.floor(drive)}, self.rounds)
            for name in PROFILES:
                self.row(f"{what}, {name}, CPU", times[name], "floor", times["floor"], limit)
            drive.unlink()

    def town_extras(self) -> None:
        drive = self.make("quiet-town", Town(quiet=True))
        for name, profile in PROFILES.items():
            command = self.on_one_thread(drive, profile)
            mapped, plain = cpu_medians({"map": [*command, "--protection"], "plain": command}, self.rounds).values()
            self.row(f"`--protection` on the quiet town, {name}, CPU", mapped, "none", plain, 1.5)
        drive = self.make("town", Town())
        pictures = cpu_seconds([*self.on_one_thread(drive, AUTOWARE, report=True), "--png"], self.rounds)
        plain = cpu_seconds(self.on_one_thread(drive, AUTOWARE), self.rounds)
        copy: Command = [self.build / "checker", "slim", drive, "--threads=1", "--out", self.scratch / "new-copy"]
        self.row("`slim` of the town, CPU", cpu_seconds(copy, 1), "`--no-report`", plain, None)
        self.row("The town with its page and `--png`, CPU", pictures, "`--no-report`", plain, None)
