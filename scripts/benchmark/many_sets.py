"""The benchmark's rows for jobs that try many sets on the town. Each is CPU time on one thread."""

from pathlib import Path

from bench import Bench
from timing import Command, cpu_medians
from town import Town

RELEASE = "autoware-0.47"
NODES: dict[str, object] = {"profile": RELEASE, "seed": 3, "jitter": 0.005}
OTHER_VALUES = {"surround.pedestrian.surround_check_side_distance": 0.8}
NO_OUTPUTS = "a drive without their outputs"


class ManySets(Bench):
    def replay_under(self, drive: Path, profile: str) -> Command:
        return [*self.replay(drive), f"--profile={profile}", "--threads=1"]

    def sweep_of(self, drive: Path, axis: str) -> Command:
        return [*self.sweep(drive, [axis], "town-sweep"), f"--profile={RELEASE}", "--no-report", "--threads=1"]

    def recorded_nodes(self) -> None:
        agreeing = self.make("agreeing", Town(nodes=NODES))
        differing = self.make("differing", Town(nodes={**NODES, "set": OTHER_VALUES}))
        commands = {
            "plain": self.replay_under(self.make("town", Town()), RELEASE),
            "auto": self.replay_under(agreeing, "auto"),
            "named": self.replay_under(agreeing, RELEASE),
            "differs": self.replay_under(differing, RELEASE),
            "both": self.replay_under(differing, "auto"),
        }
        times = cpu_medians(commands, self.rounds)
        self.row(
            "`auto` on the town with the nodes' outputs, CPU", times["auto"], "its release by name", times["named"], 1.3
        )
        self.row("The recorded nodes disagree, CPU", times["differs"], NO_OUTPUTS, times["plain"], 2)
        self.row("The same under `auto`, CPU", times["both"], NO_OUTPUTS, times["plain"], 2.5)

    def hundred_values(self) -> None:
        drive = self.make("town", Town())
        for key, one, hundred, limit in [
            ("input.objects_delay", "0.1", "0:0.99:0.01", 4),
            ("collision.nearby_filter_radius", "5", "0.1:10:0.1", 2),
        ]:
            commands = {values: self.sweep_of(drive, f"{key}={values}") for values in (hundred, one)}
            times = cpu_medians(commands, self.rounds)
            self.row(f"100 values of `{key}` on the town, CPU", times[hundred], "one", times[one], limit)
