"""One recording's share of a fleet's job, as a worker runs it."""

import json
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from . import program


@dataclass
class Outcome:
    answer: dict[str, Any]
    """How the task ended, as the program says it. `end` is `unfit`, `broken` or `crashed` if another worker may do better."""
    worker: str = ""
    files: dict[str, bytes] = field(default_factory=dict)


@dataclass(frozen=True)
class Job:
    checker: str | None
    command: str
    arguments: list[str]
    directory: str

    def run(self, name: str, task: str, worker: str) -> Outcome:
        """`task` is the client's own description of the recording, which only the program reads."""
        if not Path(self.directory).is_dir():
            return Outcome({"end": "unfit", "why": f"cannot see the working directory {self.directory}"}, worker)
        try:
            with tempfile.TemporaryDirectory() as scratch:
                return self._run(name, task, worker, Path(scratch))
        except OSError as error:
            return Outcome({"end": "broken", "why": f"cannot run the program ({error})"}, worker)

    def _run(self, name: str, task: str, worker: str, scratch: Path) -> Outcome:
        command = [self.command, f"--only={name}", f"--task={task}", f"--out={scratch}", *self.arguments]
        done = program.run(command, self.checker, self.directory)
        complaint = " ".join(program.complaint(done).split())
        if done.returncode == program.UNUSABLE:
            return Outcome({"end": "unfit", "why": f"cannot use the client's paths and flags: {complaint}"}, worker)
        if done.returncode != 0:
            return Outcome({"end": "crashed", "why": f"crashed: {complaint}"}, worker)
        part = scratch / "part"
        files = {str(path.relative_to(part)): path.read_bytes() for path in part.rglob("*") if path.is_file()}
        return Outcome(json.loads(done.stdout), worker, files)
