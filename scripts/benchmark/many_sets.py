"""The benchmark's rows for jobs that try many sets on the town. Each is CPU time on one thread."""

from pathlib import Path

from bench import Bench
from timing import cpu_seconds
from town import Town

RELEASE = "autoware-0.47"
NODES: dict[str, object] = {"profile": RELEASE, "seed": 3, "jitter": 0.005}
OTHER_VALUES = {"surround.pedestrian.surround_check_side_distance": 0.8}
NO_OUTPUTS = "a drive without their outputs"


class ManySets(Bench):
    def replay_seconds(self, drive: Path, profile: str) -> float:
        return cpu_seconds([*self.replay(drive), f"--profile={profile}", "--threads=1"], self.rounds)

    def sweep_seconds(self, drive: Path, axis: str) -> float:
        flags = [f"--profile={RELEASE}", "--no-report", "--threads=1"]
        return cpu_seconds([*self.sweep(drive, [axis], "town-sweep"), *flags], self.rounds)

    def recorded_nodes(self) -> None:
        plain = self.replay_seconds(self.make("town", Town()), RELEASE)
        drive = self.make("town", Town(nodes=NODES))
        auto, named = self.replay_seconds(drive, "auto"), self.replay_seconds(drive, RELEASE)
        self.row("`auto` on the town with the nodes' outputs, CPU", auto, "its release by name", named, 1.3)
        drive = self.make("town", Town(nodes={**NODES, "set": OTHER_VALUES}))
        self.row("The recorded nodes disagree, CPU", self.replay_seconds(drive, RELEASE), NO_OUTPUTS, plain, 2)
        self.row("The same under `auto`, CPU", self.replay_seconds(drive, "auto"), NO_OUTPUTS, plain, 2.5)

    def hundred_values(self) -> None:
        drive = self.make("town", Town())
        for key, one, hundred, limit in [
            ("input.objects_delay", "0.1", "0:0.99:0.01", 4),
            ("collision.nearby_filter_radius", "5", "0.1:10:0.1", 2),
        ]:
            many, single = (self.sweep_seconds(drive, f"{key}={values}") for values in (hundred, one))
            self.row(f"100 values of `{key}` on the town, CPU", many, "one", single, limit)
