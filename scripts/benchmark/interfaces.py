"""The benchmark's rows for the other ways to run `checker`: the wheel's program, Python and the Rust library."""

import subprocess
import sys
from pathlib import Path

from reuse import Reuse
from timing import Command, cpu_medians, seconds
from town import Town

SCRIPTS = Path(__file__).resolve().parents[1]
IN_PYTHON = "import checker, sys; checker.replay(sys.argv[1], report=False, flags=['--threads=1']).events"


class Interfaces(Reuse):
    def installed_wheel(self) -> Path:
        """The `bin` folder of a new environment."""
        wheel = subprocess.run([SCRIPTS / "wheel"], check=True, capture_output=True, text=True).stdout.strip()
        programs = self.scratch / "environment/bin"
        seconds([sys.executable, "-m", "venv", programs.parent])
        seconds([programs / "pip", "install", "--constraint", SCRIPTS / "requirements.txt", wheel])
        return programs

    def interfaces(self) -> None:
        programs = self.installed_wheel()
        for what, drives in [("The town", self.make("town", Town())), ("100 short drives", self.short_drives())]:
            flags: Command = [
                "replay",
                drives,
                "--no-report",
                "--threads=1",
                "--out",
                self.scratch / f"{drives.stem}-out",
            ]
            commands: dict[str, Command] = {
                "cargo": [self.build / "checker", *flags],
                "wheel": [programs / "checker", *flags],
                "python": [programs / "python", "-c", IN_PYTHON, drives],
                "import": [programs / "python", "-c", "import checker, polars"],
                "library": [self.build / "examples/library", *(drives.iterdir() if drives.is_dir() else [drives])],
            }
            times = cpu_medians(commands, self.rounds)
            cargo, in_python = times["cargo"], times["python"] - times["import"]
            self.row(f"{what}, the wheel's program, CPU", times["wheel"], "cargo's", cargo, 1.05)
            self.row(f"{what}, through Python after its imports, CPU", in_python, "the command", cargo, 1.5)
            self.row(f"{what}, through the Rust library, CPU", times["library"], "the command", cargo, 1.5)
