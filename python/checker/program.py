"""Finds the program that came with this package, and runs it."""

import subprocess
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path

CHECK_FAILED = 1
UNUSABLE = 2
DAMAGED = 3


def bundled() -> str:
    """Where the wheel put it, whatever the PATH."""
    try:
        files = metadata.files("checker") or []
    except metadata.PackageNotFoundError:
        files = []
    for file in files:
        if file.name in ("checker", "checker.exe"):
            # `pip install --target` moves it, and leaves the record as it was.
            for path in (Path(str(file.locate())), Path(__file__).parents[1] / "bin" / file.name):
                if path.is_file():
                    return str(path.resolve())
    raise FileNotFoundError(2, "the package was not installed with its program; install the wheel with pip")


def run(
    arguments: Sequence[str], program: str | None = None, directory: str | None = None
) -> subprocess.CompletedProcess[str]:
    command = [program or bundled(), *arguments]
    return subprocess.run(command, cwd=directory, capture_output=True, encoding="utf-8", errors="replace", check=False)


def said(done: subprocess.CompletedProcess[str], kind: str) -> list[str]:
    """Its lines of one kind: `lost`, `warning`, `note`, `failed` or `error`."""
    return [line.removeprefix(f"{kind}: ") for line in done.stderr.splitlines() if line.startswith(f"{kind}: ")]


def complaint(done: subprocess.CompletedProcess[str]) -> str:
    return done.stderr.strip().removeprefix("error: ") or f"checker ended with status {done.returncode}"
