"""fleet.py on real Dask processes, all bound to 127.0.0.1."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress

import pytest
from distributed import Client

SWEEP = [
    "drives",
    "--grid",
    "surround.state_clear_time=0:2:0.5",
    "--grid",
    "timing.phase=0,0.03",
    "--labels",
    "labels.csv",
]
RESULTS = [
    "sweep.csv",
    "sweep.parquet",
    "sweep_by_recording.parquet",
    "report.html",
    "best/collision_detector.param.yaml",
]


@pytest.fixture(autouse=True)
def single_run(checker, root, tmp_path):
    shutil.copytree(root / "tests/data/conformance", tmp_path / "drives")
    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s\ndrive-2,STOP,0,20\n")
    checker("sweep", *SWEEP, "--out", "single")


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def end(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def test_a_worker_that_dies_midway_changes_nothing(binary, root, tmp_path):
    # On the doomed worker this holds its task for ever, so that it is sure to die in the middle of one.
    wrapper = tmp_path / "checker"
    wrapper.write_text(f'#!/bin/sh\nif [ -n "$DOOMED" ]; then touch busy; sleep 600; fi\nexec "{binary}" "$@"\n')
    wrapper.chmod(0o755)
    with ExitStack() as stack:

        def start(*arguments, **environment):
            process = subprocess.Popen(
                [sys.executable, *arguments], cwd=tmp_path, env=os.environ | environment, start_new_session=True
            )
            stack.callback(end, process)
            return process

        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        contact = tmp_path / "scheduler.json"
        start("-m", "distributed.cli.dask_scheduler", *local, "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        worker = ["-m", "distributed.cli.dask_worker", address, *local, "--nthreads", "1", "--no-nanny"]
        doomed, _ = start(*worker, DOOMED="1"), start(*worker)
        with Client(address) as client:
            client.wait_for_workers(2, timeout=300)
        fleet = start(root / "scripts/fleet.py", "--scheduler", address, "--checker", wrapper, "--out", "fleet", *SWEEP)
        wait_for((tmp_path / "busy").exists)
        assert fleet.poll() is None
        end(doomed)
        assert fleet.wait(300) == 0
    for name in RESULTS:
        assert (tmp_path / "fleet" / name).read_bytes() == (tmp_path / "single" / name).read_bytes()


def test_without_a_scheduler_it_runs_locally_and_lists_a_bad_recording(binary, root, tmp_path):
    (tmp_path / "drives/bad.mcap").write_text("junk")
    command = [
        sys.executable,
        root / "scripts/fleet.py",
        "--checker",
        binary,
        "--workers",
        "2",
        "--out",
        "fleet",
        *SWEEP,
    ]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=300, check=False)
    assert done.returncode == 3 and "bad is left out" in done.stderr
    assert (tmp_path / "fleet/sweep.csv").read_bytes() == (tmp_path / "single/sweep.csv").read_bytes()
