"""The finished parts of a fleet's job, kept so that a run that was cut short resumes."""

import hashlib
import json
import shutil
import zlib
from pathlib import Path

from .task import INDEX, Outcome

OUTCOME = "outcome.json"


def _is_intact(folder: Path) -> bool:
    """The merged results are links to these files, so an edit there shows here too."""
    for manifest in folder.glob("*/**/.checker-manifest"):
        for line in manifest.read_text(encoding="utf-8").splitlines():
            checksum, name = line.split(" ", 1)
            if not name.endswith("/") and zlib.crc32((manifest.parent / name).read_bytes()) != int(checksum, 16):
                return False
    return True


class Store:
    def __init__(self, out: Path, command: str, keys: dict[str, str]) -> None:
        """A recording's key changes with its bytes, and with all else that decides its results."""
        self.root, self.index = out / ".checker-tasks", INDEX[command]
        self.folders = {
            name: self.root / hashlib.sha256(json.dumps([command, name, key]).encode()).hexdigest()[:24]
            for name, key in keys.items()
        }

    def outcome(self, name: str) -> Outcome | None:
        """`None` unless it is done. One that failed gets a new chance in each run."""
        try:
            is_failed = bool(json.loads((self.folders[name] / self.index).read_bytes())["failed"])
            if is_failed or not _is_intact(self.folders[name]):
                return None
            return Outcome(*json.loads((self.folders[name] / OUTCOME).read_bytes()))
        except (OSError, ValueError):
            return None

    def keep(self, name: str, outcome: Outcome) -> None:
        folder = self.folders[name]
        shutil.rmtree(folder, ignore_errors=True)
        # The outcome is written last, as it marks the part as whole.
        for path, content in {**outcome.files, OUTCOME: json.dumps([outcome.status, outcome.errors]).encode()}.items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_bytes(content)

    def keep_failure(self, name: str, why: str, like: str) -> None:
        """For a recording whose task never ended: another part's index, with this failure alone in it."""
        index = json.loads((self.folders[like] / self.index).read_bytes()) | {"recordings": [], "failed": {name: why}}
        self.keep(name, Outcome(3, "", {self.index: json.dumps(index).encode()}))

    def drop_others(self) -> None:
        for folder in set(self.root.iterdir()) - set(self.folders.values()):
            shutil.rmtree(folder, ignore_errors=True)
