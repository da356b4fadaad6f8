"""Spreads a `checker sweep` over a Dask cluster, a recording at a time, and merges the results.

    fleet.py --out DIR [--scheduler ADDRESS] RECORDING... [the flags of `checker sweep`]

Every worker needs `checker`, and must see the recordings and the files that the flags name under the
same paths, from the same working directory. Results come back through Dask.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from distributed import Client, LocalCluster, as_completed

UNUSABLE = 2
DAMAGED = 3


@dataclass(frozen=True)
class Sweep:
    checker: str
    arguments: list[str]
    directory: Path

    def run(self, *more: str) -> subprocess.CompletedProcess[str]:
        command = [self.checker, "sweep", *self.arguments, *more]
        return subprocess.run(command, cwd=self.directory, capture_output=True, text=True, check=False)

    def one(self, name: str) -> dict[str, bytes]:
        """Runs on a worker, and returns the files that `checker merge` needs. Dask retries it if it raises."""
        with tempfile.TemporaryDirectory() as scratch:
            done, out = self.run(f"--only={name}", f"--out={scratch}"), Path(scratch)
            if not (out / "sweep.json").exists():
                raise RuntimeError(done.stderr.strip() or f"checker ended with status {done.returncode}")
            return {
                str(path.relative_to(out)): path.read_bytes() for path in [out / "sweep.json", *out.glob("parts/*")]
            }


@contextmanager
def connect(scheduler: str | None, workers: int | None) -> Iterator[Client]:
    if scheduler:
        with Client(scheduler) as client:
            yield client
    else:
        local = LocalCluster(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
        with local as cluster, Client(cluster) as client:
            yield client


def spread(client: Client, sweep: Sweep, names: list[str], retries: int, scratch: Path) -> list[Path]:
    """Returns a folder for each recording that could be swept."""
    futures = {client.submit(sweep.one, name, retries=retries, pure=False): name for name in names}
    folders: list[Path] = []
    for future in as_completed(list(futures)):
        name = futures.pop(future)
        try:
            files: dict[str, bytes] = future.result()
        except Exception as error:  # noqa: BLE001 - whatever befell one recording, the others still count
            print(f"lost: {name} is left out: {error}", file=sys.stderr, flush=True)
            continue
        folders.append(scratch / str(len(folders)))
        (folders[-1] / "parts").mkdir(parents=True)
        for path, content in files.items():
            (folders[-1] / path).write_bytes(content)
        print(f"{len(folders)} of {len(names)} done: {name}", file=sys.stderr, flush=True)
    return folders


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False
    )
    parser.add_argument("--out", required=True, help="where the merged results go")
    parser.add_argument(
        "--scheduler", metavar="ADDRESS", help="a Dask scheduler; without it a local cluster is started"
    )
    parser.add_argument("--workers", type=int, help="the size of the local cluster (default: one a core)")
    parser.add_argument("--retries", type=int, default=2, help="how often a recording is tried again (default: 2)")
    parser.add_argument("--checker", default="checker", help="the program, here and on the workers")
    options, arguments = parser.parse_known_args()
    if "--resume" in arguments:
        parser.error("--resume is for `checker sweep`. Sweep the new recordings here, and join with `checker merge`")
    checker = str(Path(options.checker).resolve()) if os.sep in options.checker else options.checker
    sweep = Sweep(checker, arguments, Path.cwd())
    try:
        listing = sweep.run("--list")
    except OSError as error:
        parser.error(f"cannot run {checker} ({error.strerror}). Install it, or give its path with --checker")
    sys.stderr.write(listing.stderr)
    if listing.returncode != 0:
        return UNUSABLE
    names: list[str] = json.loads(listing.stdout)
    with tempfile.TemporaryDirectory() as scratch:
        try:
            with connect(options.scheduler, options.workers) as client:
                folders = spread(client, sweep, names, options.retries, Path(scratch))
        except OSError as error:
            print(f"error: {error}. Check that the scheduler is running, and its address", file=sys.stderr)
            return UNUSABLE
        if not folders:
            return UNUSABLE
        no_report = [flag for flag in arguments if flag == "--no-report"]
        status = subprocess.run(
            [checker, "merge", *folders, f"--out={options.out}", *no_report], check=False
        ).returncode
    return status or (DAMAGED if len(folders) < len(names) else 0)


if __name__ == "__main__":
    sys.exit(main())
