"""`checker replay` and `checker sweep` as functions."""

import atexit
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from . import program
from .errors import CheckerError, CheckerWarning, CheckFailed, DamageWarning
from .results import Compared, Replayed, Swept

AnyPath = str | os.PathLike[str]
Paths = AnyPath | Iterable[AnyPath]
Value = bool | float | str | None
Moment = float | str | datetime
Result = TypeVar("Result", Replayed, Swept)


def replay(
    paths: Paths,
    *,
    profile: str | None = None,
    params: Paths = (),
    vehicle: str | None = None,
    config: AnyPath | None = None,
    set: Mapping[str, Value] | None = None,
    labels: AnyPath | None = None,
    probes: AnyPath | None = None,
    protection: bool = False,
    fail_on: str | Iterable[str] = (),
    require: str | Iterable[str] = (),
    start: Moment | None = None,
    end: Moment | None = None,
    out: AnyPath | None = None,
    report: bool = True,
    flags: Sequence[str] = (),
) -> Replayed:
    """Replays one recording or many. Each argument is the flag of that name, and `flags` takes any others.

    Without `out`, the files go to a temporary folder that lasts until Python exits.
    """
    single = _single(
        profile=profile, vehicle=vehicle, config=config, labels=labels, probes=probes, start=start, end=end
    )
    arguments = [*single, *_common(params, set, report), *_each("fail-on", fail_on), *_each("require", require)]
    arguments += flags
    arguments += ["--protection"] if protection else []
    return _run("replay", arguments, paths, out, Replayed)


def sweep(
    paths: Paths,
    grid: Mapping[str, Value | Iterable[Value]] | AnyPath | None = None,
    *,
    profile: str | None = None,
    params: Paths = (),
    vehicle: str | None = None,
    config: AnyPath | None = None,
    set: Mapping[str, Value] | None = None,
    labels: AnyPath | None = None,
    probes: AnyPath | None = None,
    require: str | Iterable[str] = (),
    must_pass: Paths = (),
    start: Moment | None = None,
    end: Moment | None = None,
    out: AnyPath | None = None,
    report: bool = True,
    flags: Sequence[str] = (),
) -> Swept:
    """Tries every combination of a grid: a grid file, or for each key its values or `"start:stop:step"`.

    Without a grid, the unwanted alarms in `labels` give the axes. The other arguments are as for `replay`.
    """
    axes = _assignments("grid", grid) if isinstance(grid, Mapping) else _each("grid-file", grid or ())
    limits = [*_each("require", require), *_each("must-pass", must_pass)]
    single = _single(
        profile=profile, vehicle=vehicle, config=config, labels=labels, probes=probes, start=start, end=end
    )
    arguments = [*single, *_common(params, set, report), *axes, *limits, *flags]
    return _run("sweep", arguments, paths, out, Swept)


def diff(before: Replayed | AnyPath, after: Replayed | AnyPath, *, out: AnyPath | None = None) -> Compared:
    """Compares two replays or two fleets, each given as a result or as its folder. A difference raises nothing."""
    folder = _folder(out)
    runs = [os.fspath(run.folder if isinstance(run, Replayed) else run) for run in (before, after)]
    done = program.run(["diff", f"--out={folder}", "--", *runs])
    # Its only warning is that the files could not be written.
    if done.returncode not in (0, program.CHECK_FAILED) or program.said(done, "warning"):
        raise CheckerError(program.complaint(done), done.returncode)
    return Compared(folder, done.stdout)


def _folder(out: AnyPath | None) -> Path:
    if out is None:
        out = tempfile.mkdtemp(prefix="checker-")
        atexit.register(shutil.rmtree, out, ignore_errors=True)
    return Path(out).absolute()


def _listed(paths: Paths) -> list[str]:
    return [os.fspath(path) for path in ([paths] if isinstance(paths, str | os.PathLike) else paths)]


def _each(flag: str, values: Paths) -> list[str]:
    return [f"--{flag}={value}" for value in _listed(values)]


def _text(value: Value | Iterable[Value]) -> str:
    if isinstance(value, str):
        return value
    return ",".join(map(_text, value)) if isinstance(value, Iterable) else str(value).lower()


def _assignments(flag: str, values: Mapping[str, Value | Iterable[Value]]) -> list[str]:
    return [f"--{flag}={key}={_text(value)}" for key, value in values.items()]


def _single(**values: AnyPath | Moment | None) -> list[str]:
    def text(value: AnyPath | Moment) -> str:
        if isinstance(value, datetime):
            return value.isoformat()
        return os.fspath(value) if isinstance(value, os.PathLike) else str(value)

    return [f"--{flag}={text(value)}" for flag, value in values.items() if value is not None]


def _common(params: Paths, assignments: Mapping[str, Value] | None, report: bool) -> list[str]:
    return [
        *_each("params", params),
        *_assignments("set", assignments or {}),
        *([] if report else ["--no-report"]),
    ]


def _run(
    command: str, arguments: list[str], paths: Paths, out: AnyPath | None, read: Callable[[Path], Result]
) -> Result:
    folder = _folder(out)
    done = program.run([command, f"--out={folder}", *arguments, "--", *_listed(paths)])
    if done.returncode not in (0, program.CHECK_FAILED, program.DAMAGED):
        raise CheckerError(program.complaint(done), done.returncode)
    for kind, category in (("lost", DamageWarning), ("warning", CheckerWarning)):
        for line in program.said(done, kind):
            warnings.warn(line, category, stacklevel=3)
    result = read(folder)
    result.text, result.notes = done.stdout, program.said(done, "note")
    if done.returncode == program.CHECK_FAILED:
        raise CheckFailed("\n".join(program.said(done, "failed")) or done.stdout.strip(), result)
    return result
