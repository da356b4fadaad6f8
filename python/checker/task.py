"""One recording's share of a fleet's job, as a worker runs it."""

import json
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


@dataclass
class Setback:
    """Why a worker did not do a task. Another worker may."""

    worker: str
    why: str
    is_crash: bool = False


@dataclass(frozen=True)
class Task:
    checker: str | None
    command: str
    arguments: list[str]
    directory: str
    out: str
    token: str | None = None
    """A file that the client made in `out`, if the workers must write there too."""

    def run(self, name: str, key: str, worker: str) -> Outcome | Setback:
        """`key` stands for the recording, the settings and the version of the program, as the client has them."""
        try:
            fault = self._fault(name, key)
            return Setback(worker, fault) if fault else self._run(name, worker)
        except OSError as error:
            return Setback(worker, f"cannot run the program ({error})")

    def _fault(self, name: str, key: str) -> str | None:
        if not Path(self.directory).is_dir():
            return f"cannot see the working directory {self.directory}"
        if self.token and not Path(self.directory, self.out, self.token).exists():
            return f"cannot see the client's --out {self.out}"
        listing = [self.command, "--list", "--with-keys", f"--only={name}", f"--out={self.out}", *self.arguments]
        done = program.run(listing, self.checker, self.directory)
        if done.returncode != 0:
            return f"cannot use the client's paths and flags: {' '.join(program.complaint(done).split())}"
        if json.loads(done.stdout) != {name: key}:
            return "has other content under the paths given, or another version of checker"
        return None

    def _run(self, name: str, worker: str) -> Outcome | Setback:
        with tempfile.TemporaryDirectory() as scratch:
            # Slim files need no merging, and the program guards what is in their folder.
            out = self.out if self.command == "slim" else scratch
            done = program.run(
                [self.command, f"--only={name}", f"--out={out}", *self.arguments], self.checker, self.directory
            )
            if not 0 <= done.returncode <= program.DAMAGED:
                return Setback(worker, f"crashed: {' '.join(program.complaint(done).split())}", is_crash=True)
            patterns = {"replay": ["**/*"], "sweep": [INDEX["sweep"], "parts/*"], "slim": []}[self.command]
            paths = [path for pattern in patterns for path in Path(scratch).glob(pattern) if path.is_file()]
            return Outcome(
                done.returncode, done.stderr, {str(path.relative_to(scratch)): path.read_bytes() for path in paths}
            )
