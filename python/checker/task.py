"""One recording's share of a fleet's job, as a worker runs it."""

import tempfile
from dataclasses import dataclass, field
from pathlib import Path

from . import program

# The file that lists a part's recordings, and those that failed.
INDEX = {"replay": "fleet.json", "sweep": "sweep.json"}


@dataclass
class Outcome:
    status: int
    errors: str
    files: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Task:
    checker: str | None
    command: str
    arguments: list[str]
    directory: str
    out: str

    def run(self, name: str) -> Outcome:
        """Raises only if the program did not end by itself, which Dask then tries again."""
        with tempfile.TemporaryDirectory() as scratch:
            # Slim files need no merging, and the program guards what is in their folder.
            out = self.out if self.command == "slim" else scratch
            done = program.run(
                [self.command, f"--only={name}", f"--out={out}", *self.arguments], self.checker, self.directory
            )
            if not 0 <= done.returncode <= program.DAMAGED:
                raise RuntimeError(program.complaint(done))
            patterns = {"replay": ["**/*"], "sweep": [INDEX["sweep"], "parts/*"], "slim": []}[self.command]
            paths = [path for pattern in patterns for path in Path(scratch).glob(pattern) if path.is_file()]
            return Outcome(
                done.returncode, done.stderr, {str(path.relative_to(scratch)): path.read_bytes() for path in paths}
            )
