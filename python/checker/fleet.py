"""Spreads `checker replay`, `sweep` or `slim` over a Dask cluster, a recording at a time.

    checker-fleet COMMAND --out DIR [--scheduler ADDRESS] RECORDING... [the command's flags]

Every worker needs `checker`, and must see the recordings and the files that the flags name under the same paths,
from the same working directory. Run it again to resume: what is finished is not done twice.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import IO, Any

from . import program
from .cluster import Cluster, Unusable, say
from .program import UNUSABLE
from .task import Job

INTERRUPTED = 130


def answer(pipe: IO[str], name: str, ending: dict[str, Any]) -> None:
    pipe.write(json.dumps([name, ending]) + "\n")
    pipe.flush()


def serve(cluster: Cluster, job: Job, tasks: list[dict[str, str]], pipe: IO[str]) -> None:
    """Puts each task's files where the program wants them, and tells it how the task ended."""
    folders = {task["name"]: Path(task["folder"]) for task in tasks}
    outcomes = cluster.spread(job, {task["name"]: task["task"] for task in tasks})
    for count, (name, outcome) in enumerate(outcomes, 1):
        for path, content in outcome.files.items():
            (folders[name] / path).parent.mkdir(parents=True, exist_ok=True)
            (folders[name] / path).write_bytes(content)
        # The program names one that failed.
        say(f"{count} of {len(tasks)} done" + (f": {name}" if outcome.answer["end"] == "done" else ""))
        answer(pipe, name, outcome.answer)
        if outcome.answer["end"] == "fatal":
            return


def run(options: argparse.Namespace, arguments: list[str]) -> int:
    """The program decides what must be done, and writes the results. Only its tasks go to the cluster."""
    checker = os.path.abspath(options.checker) if os.sep in (options.checker or "") else options.checker
    own = ["--delegate", f"--out={options.out}", *(f"--only={name}" for name in options.only)]
    try:
        command = [checker or program.bundled(), options.command, *own, *arguments]
        client = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
    except OSError as error:
        raise Unusable(f"cannot run {checker or 'checker'} ({error.strerror}). Give its path with --checker") from error
    assert client.stdin and client.stdout
    with suppress(BrokenPipeError), client:
        first = client.stdout.readline()
        if first.startswith('{"tasks":'):
            cluster = Cluster(options.scheduler, options.workers, options.retries)
            job = Job(checker, options.command, arguments, os.getcwd())
            try:
                serve(cluster, job, json.loads(first)["tasks"], client.stdin)
            except (Unusable, OSError) as error:
                answer(client.stdin, "", {"end": "fatal", "why": str(error)})
            first = ""
        sys.stdout.write(first + client.stdout.read())
    return client.wait()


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
    # A task is given only its own recording's name.
    parser.add_argument("--only", action="append", default=[], help=argparse.SUPPRESS)
    parser.add_argument("--resume", action="store_true", help=argparse.SUPPRESS)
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
        say("Run the same command to go on.")
        return INTERRUPTED
