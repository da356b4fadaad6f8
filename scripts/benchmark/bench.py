"""What all parts of the benchmark share: the commands, the dense drive and the table."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from drives import Drive
from timing import Command, seconds

# Ten footprints, and a thousand sets of thresholds and timers for each.
SWEEP_AXES = [
    "vehicle.front_overhang=0.55:1:0.05",
    "surround.surround_check_distance=0.1:0.55:0.05",
    "collision.collision_distance=0.05:0.5:0.05",
    "collision.time_buffer.on_duration=0:0.9:0.1",
]
# The worst case: no two combinations share a state machine.
UNSHARED_AXES = [*SWEEP_AXES[:1], *SWEEP_AXES[2:], "collision.time_buffer.off_duration=0.5:5:0.5"]
GOAL = "the goal"
AUTOWARE = "--profile=autoware"
CLOUD_ON = "--set=surround.pointcloud.enable_check=true"
CLASS_MARGINS = [
    f"surround.{label}.surround_check_{side}_distance=0.1:1:0.1"
    for label in ["pedestrian", "car"]
    for side in ["front", "side"]
]


@dataclass
class Bench:
    build: Path
    scratch: Path
    rounds: int
    missed: list[str] = field(default_factory=list)

    @cached_property
    def dense(self) -> Path:
        drive = self.make("zstd", Drive())
        seconds(self.replay(drive))
        return drive

    @cached_property
    def config(self) -> str:
        """Both nodes read the cloud under `documented`, so that is the profile of a row that names none."""
        path = self.scratch / "documented.yaml"
        path.write_text("profile: documented\n")
        return f"--config={path}"

    def make(self, name: str, drive: Drive) -> Path:
        return drive.write(self.build / "checker", self.scratch / f"{name}.mcap")

    def floor(self, recording: Path) -> Command:
        return [self.build / "examples" / "floor", recording]

    def replay(self, recording: Path, *, report: bool = False) -> Command:
        out = self.scratch / f"{recording.stem}-{'report' if report else 'tables'}"
        flags = [self.config, *([] if report else ["--no-report"])]
        return [self.build / "checker", "replay", recording, "--out", out, *flags]

    def sweep(self, recording: Path, axes: list[str], name: str) -> Command:
        return [
            self.build / "checker",
            "sweep",
            recording,
            self.config,
            "--out",
            self.scratch / name,
            *(f"--grid={axis}" for axis in axes),
        ]

    def row(self, what: str, value: float, against: str, base: float, limit: float | None, unit: str = "s") -> None:
        digits = 3 if unit == "s" else 1 if value < 10 else 0
        if limit is not None and value > limit * base:
            self.missed.append(what)
        ratio = f"{value / base:.{2 if value > base / 5 else 3}f}× {against}"
        comparison = ["", f"{base:g} {unit}"] if against == GOAL else [ratio, limit or ""]
        cells = [what, f"{value:.{digits}f} {unit}", *comparison]
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    def synth(self, name: str, drive: dict[str, object]) -> Path:
        scenario, path = self.scratch / "described.yaml", self.scratch / f"{name}.mcap"
        scenario.write_text(json.dumps({"drive": drive}))
        seconds([self.build / "checker", "synth", scenario, "--out", path])
        return path
