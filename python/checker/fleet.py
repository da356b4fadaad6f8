"""Spreads `checker replay`, `sweep` or `slim` over a Dask cluster, a recording at a time.

    checker-fleet COMMAND --out DIR [--scheduler ADDRESS] RECORDING... [the command's flags]

Every worker needs `checker`, and must see the recordings, the files that the flags name and, for `slim`, DIR under
the same paths, from the same working directory. Run it again to resume: what is finished is not done twice.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import uuid
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from . import program
from .cluster import Cluster, Unusable, say
from .program import CHECK_FAILED, DAMAGED, UNUSABLE
from .store import Store
from .task import Outcome, Task

INTERRUPTED = 130


def slim(cluster: Cluster, job: Task, keys: dict[str, str]) -> int:
    os.makedirs(job.out, exist_ok=True)
    token = Path(job.out, f".checker-{uuid.uuid4().hex}")
    token.touch()
    try:
        return slim_each(cluster, replace(job, token=token.name), keys)
    finally:
        token.unlink(missing_ok=True)


def slim_each(cluster: Cluster, job: Task, names: dict[str, str]) -> int:
    done, is_damaged, heard = 0, False, set[str]()
    for name, outcome in cluster.spread(job, names):
        if isinstance(outcome, str) or outcome.status == UNUSABLE:
            say(f"error: {name}: {outcome}" if isinstance(outcome, str) else outcome.errors.strip())
            continue
        done, is_damaged = done + 1, is_damaged or outcome.status == DAMAGED
        say(f"{done} of {len(names)} done: {name}")
        for line in outcome.errors.splitlines():
            if line not in heard:
                heard.add(line)
                say(line)
    print(f"Results: {job.out}")
    return UNUSABLE if not done else DAMAGED if is_damaged or done < len(names) else 0


def gather(cluster: Cluster, job: Task, keys: dict[str, str], store: Store) -> list[Outcome]:
    """Leaves a part in the store for every recording."""
    outcomes = {name: kept for name in store.folders if (kept := store.outcome(name))}
    if outcomes:
        say(f"{len(outcomes)} of {len(store.folders)} recordings were already done.")
    lost: dict[str, str] = {}
    for name, outcome in cluster.spread(job, {name: key for name, key in keys.items() if name not in outcomes}):
        if isinstance(outcome, str):
            lost[name] = outcome
        elif store.index not in outcome.files:
            raise Unusable(outcome.errors.strip().removeprefix("error: "))
        else:
            store.keep(name, outcome)
            outcomes[name] = Outcome(outcome.status, outcome.errors)
        # The merge names one that failed.
        say(f"{len(outcomes) + len(lost)} of {len(store.folders)} done" + (f": {name}" if store.outcome(name) else ""))
    for name, why in lost.items():
        if not outcomes:
            raise Unusable(f"no task ended. {name}: {why}")
        store.keep_failure(name, why, like=next(iter(outcomes)))
    return list(outcomes.values())


def run(options: argparse.Namespace, arguments: list[str]) -> int:
    checker = os.path.abspath(options.checker) if os.sep in (options.checker or "") else options.checker
    command, out = options.command, f"--out={options.out}"
    only = [f"--only={name}" for name in options.only]
    at_the_end = [f"--must-pass={path}" for path in options.must_pass] + ["--no-report"] * options.no_report
    at_the_end += ["--parquet-only"] * options.parquet_only
    try:
        local = checker or program.bundled()
        listing = program.run([command, "--list", "--with-keys", out, *only, *at_the_end, *arguments], local)
    except OSError as error:
        raise Unusable(f"cannot run {checker or 'checker'} ({error.strerror}). Give its path with --checker") from error
    sys.stderr.write(listing.stderr)
    if listing.returncode != 0:
        return UNUSABLE
    keys: dict[str, str] = json.loads(listing.stdout)
    if command == "replay" and len(keys) == 1:
        return subprocess.run([local, command, out, *only, *at_the_end, *arguments], check=False).returncode
    is_plain = command == "sweep" or options.no_report
    job = Task(checker, command, ["--no-report"] * is_plain + arguments, os.getcwd(), options.out)
    cluster = Cluster(options.scheduler, options.workers, options.retries)
    if command == "slim":
        return slim(cluster, job, keys)
    store = Store(Path(options.out), command, keys)
    outcomes = gather(cluster, job, keys, store)
    status = subprocess.run([local, "merge", out, *at_the_end, "--", *store.folders.values()], check=False).returncode
    store.drop_others()
    # Only --fail-on is judged a recording at a time.
    failed = [outcome for outcome in outcomes if command == "replay" and outcome.status == CHECK_FAILED]
    for line in sorted(
        line for outcome in failed for line in outcome.errors.splitlines() if line.startswith("failed: ")
    ):
        say(line)
    is_unchecked = any(flag.startswith("--fail-on") for flag in arguments) and not all(map(store.outcome, keys))
    return CHECK_FAILED if (failed or is_unchecked) and status != UNUSABLE else status


def main(arguments: Sequence[str]) -> int:
    parser = argparse.ArgumentParser(
        prog="checker-fleet",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("command", choices=["replay", "sweep", "slim"])
    parser.add_argument("--out", required=True, metavar="DIR", help="where the results go")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler; without it a local cluster is started"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="the size of the local cluster (default: one a core)")
    parser.add_argument(
        "--retries", type=int, default=2, metavar="N", help="how often a crashed task is tried again (default: 2)"
    )
    parser.add_argument(
        "--checker", metavar="PROGRAM", help="the program, here and on the workers (default: the package's own)"
    )
    # These are the command's own, which its tasks must not all be given.
    parser.add_argument("--must-pass", action="append", default=[], help=argparse.SUPPRESS)
    parser.add_argument("--only", action="append", default=[], help=argparse.SUPPRESS)
    for flag in ("--no-report", "--parquet-only", "--resume"):
        parser.add_argument(flag, action="store_true", help=argparse.SUPPRESS)
    options, others = parser.parse_known_args(arguments)
    for flag in {"--json", "--list"} & {other.split("=")[0] for other in others}:
        parser.error(f"{flag} is for `checker {options.command}` itself")
    if not find_spec("distributed"):
        parser.error("it needs Dask. Install checker with its extra, as in pip install './checker.whl[dask]'")
    try:
        return run(options, others)
    except (Unusable, OSError) as error:
        say(f"error: {error}")
        return UNUSABLE
    except KeyboardInterrupt:
        say("error: interrupted; run the same command to go on")
        return INTERRUPTED
