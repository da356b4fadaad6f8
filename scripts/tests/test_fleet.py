"""checker-fleet and fleet.py on real Dask processes, all bound to 127.0.0.1."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from types import SimpleNamespace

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
JOBS = {
    "sweep": [*SWEEP, "--must-pass", "scenarios", "--probes", "standard", "--parquet-only"],
    "replay": ["drives", "--labels", "labels.csv", "--probes", "standard"],
    "slim": ["drives"],
}


@pytest.fixture(autouse=True)
def drives(root, tmp_path):
    shutil.copytree(root / "tests/data/conformance", tmp_path / "drives")
    (tmp_path / "drives/bad.mcap").write_text("junk")
    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s\ndrive-2,STOP,0,20\n")
    (tmp_path / "checker.yaml").write_text("recordings: [{match: drives/drive-2*, set: {vehicle.wheel_base: 4.0}}]")
    (tmp_path / "scenarios").mkdir()
    shutil.copy(root / "scenarios/demo.yaml", tmp_path / "scenarios")


@pytest.fixture
def run(tmp_path):
    return lambda *command: subprocess.run(
        command, cwd=tmp_path, capture_output=True, text=True, timeout=600, check=False
    )


@pytest.fixture
def wrapper(binary, tmp_path):
    """Logs each task. On a doomed worker it holds its task for ever, so that the worker is sure to die in one."""
    path = tmp_path / "checker"
    path.write_text(
        '#!/bin/sh\ncase "$2" in --only=*) echo "$2" >> tasks;; esac\n'
        'if [ -n "$DOOMED" ]; then touch busy; sleep 600; fi\n'
        'if [ -e crash ] && [ "$2" = --only=drive-9 ]; then kill -9 $$; fi\n'
        'cd "${ELSEWHERE:-.}"\n'
        f'exec "{binary}" "$@"\n'
    )
    path.chmod(0o755)
    return path


def files(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder): path.read_bytes() for path in paths}


def wait_for(condition):
    deadline = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def end(process):
    with suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@pytest.mark.parametrize("command", JOBS)
def test_a_worker_that_dies_midway_changes_nothing(command, binary, cluster, run, wrapper, tmp_path):
    assert run(binary, command, *JOBS[command], "--out", "single").returncode == 3
    doomed, _ = cluster.workers({"DOOMED": "1"}, {})
    fleet = cluster.job(command, "--checker", wrapper, "--out", "fleet", *JOBS[command])
    wait_for((tmp_path / "busy").exists)
    assert fleet.poll() is None
    end(doomed)
    fleet.communicate(timeout=300)
    assert fleet.returncode == 3
    assert files(tmp_path / "fleet") == files(tmp_path / "single")


def test_it_retries_a_crash_but_no_unusable_recording_and_resumes(binary, installed, run, wrapper, tmp_path):
    def fleet(*more):
        (tmp_path / "tasks").write_text("")
        done = run(
            installed / "checker-fleet", "replay", "drives", "--checker", wrapper, "--workers=2", "--out=fleet", *more
        )
        return done, (tmp_path / "tasks").read_text().replace("--only=", "").split()

    (tmp_path / "crash").touch()
    done, tasks = fleet()
    assert done.returncode == 3 and (tasks.count("bad"), tasks.count("drive-9")) == (1, 3)
    assert sum("bad" in line for line in done.stderr.splitlines()) == 1
    assert all(f"{name},failed" in (tmp_path / "fleet/recordings.csv").read_text() for name in ["bad", "drive-9"])

    (tmp_path / "crash").unlink()
    shutil.copy(tmp_path / "drives/drive-8.mcap", tmp_path / "drives/drive-2.mcap")
    done, tasks = fleet()
    assert sorted(tasks) == ["bad", "drive-2", "drive-9"] and "already done" in done.stdout
    run(binary, "replay", "drives", "--out=single")
    assert files(tmp_path / "fleet") == files(tmp_path / "single")

    (tmp_path / "drives/bad.mcap").unlink()
    done, tasks = fleet("--fail-on=stop", "--set=vehicle.wheel_base=3")
    assert done.returncode == 1 and "failed: drive-12: --fail-on stop" in done.stderr and "drive-8" in tasks


def test_by_itself_it_finds_its_program_and_ends_on_a_bad_label(installed, run, tmp_path):
    (tmp_path / "labels.csv").write_text("recording,kind,start_s,end_s\ndrive-2,STOP,9000,9100\n")
    done = run(installed / "checker-fleet", "sweep", *SWEEP, "--workers=1", "--out=fleet")
    assert done.returncode == 2 and "9000.0 s" in done.stderr and "Traceback" not in done.stderr


def test_the_script_in_the_checkout_works_without_the_package(binary, root, run, tmp_path):
    done = run(
        sys.executable, root / "scripts/fleet.py", "--checker", binary, "--workers", "2", "--out", "fleet", *SWEEP
    )
    assert done.returncode == 3 and "bad is left out" in done.stderr
    run(binary, "sweep", *SWEEP, "--out", "single")
    assert files(tmp_path / "fleet") == files(tmp_path / "single")


@pytest.fixture
def cluster(installed, tmp_path):
    """A scheduler with no workers, and a way to start workers and jobs."""
    with ExitStack() as stack:

        def start(*arguments, stderr=None, **environment):
            process = subprocess.Popen(
                [installed / "python", *arguments],
                cwd=tmp_path,
                env=os.environ | environment,
                stderr=stderr,
                text=True,
                start_new_session=True,
            )
            stack.callback(end, process)
            return process

        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        contact = tmp_path / "scheduler.json"
        scheduler = start("-m", "distributed.cli.dask_scheduler", *local, "--port", "0", "--scheduler-file", contact)
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]

        def workers(*environments):
            worker = ["-m", "distributed.cli.dask_worker", address, *local, "--nthreads=1", "--no-nanny"]
            started = [start(*worker, **environment) for environment in environments]
            with Client(address) as client:
                client.wait_for_workers(len(environments), timeout=300)
            return started

        def job(*arguments):
            return start(installed / "checker-fleet", *arguments, "--scheduler", address, stderr=subprocess.PIPE)

        yield SimpleNamespace(scheduler=scheduler, workers=workers, job=job)


@pytest.mark.parametrize(
    ("elsewhere", "complaint"), [("other-content", "has other content"), ("empty", "cannot use the client's paths")]
)
def test_a_worker_with_other_inputs_is_named_and_its_tasks_go_elsewhere(
    elsewhere, complaint, binary, cluster, run, wrapper, tmp_path
):
    (tmp_path / "empty").mkdir()
    shutil.copytree(tmp_path / "drives", tmp_path / "other-content/drives")
    (tmp_path / "my.param.yaml").write_text("collision.collision_distance: 0.3")
    (tmp_path / "other-content/my.param.yaml").write_text("collision.collision_distance: 0.0")
    job = ["replay", "drives", "--params", "my.param.yaml", "--no-report"]
    cluster.workers({"ELSEWHERE": str(tmp_path / elsewhere)}, {})
    fleet = cluster.job(*job, "--checker", wrapper, "--out=fleet")
    said = fleet.communicate(timeout=300)[1]
    assert fleet.returncode == 3 and "warning: the worker tcp://127.0.0.1:" in said and complaint in said
    run(binary, *job, "--out=single")
    assert files(tmp_path / "fleet") == files(tmp_path / "single")


def test_it_says_that_there_are_no_workers_and_that_the_scheduler_died(cluster):
    fleet = cluster.job("replay", "drives", "--out=fleet")
    assert "no workers yet" in fleet.stderr.readline()
    end(cluster.scheduler)
    said = fleet.communicate(timeout=300)[1].splitlines()
    assert fleet.returncode == 2 and len(said) == 1 and "the same command resumes" in said[0]


def test_a_second_run_into_one_folder_is_refused_and_spoils_nothing(binary, cluster, run, tmp_path):
    first = cluster.job("sweep", *SWEEP, "--out=fleet")
    assert "no workers yet" in first.stderr.readline()
    second = cluster.job("sweep", *SWEEP, "--out=fleet")
    assert "another run is writing" in second.communicate(timeout=300)[1] and second.returncode == 2
    cluster.workers({})
    first.communicate(timeout=300)
    run(binary, "sweep", *SWEEP, "--out=single")
    assert files(tmp_path / "fleet") == files(tmp_path / "single")


@pytest.mark.parametrize("command", ["replay", "sweep"])
def test_only_and_an_edited_entry_act_as_on_one_machine(command, binary, cluster, run, tmp_path):
    cluster.workers({})
    arguments = SWEEP if command == "sweep" else ["drives", "--no-report"]
    for length, more in [("4.0", []), ("4.0", ["--only=drive-8"]), ("5.0", [])]:
        project = tmp_path / "checker.yaml"
        project.write_text(project.read_text().replace("4.0", length))
        fleet = cluster.job(command, *arguments, *more, "--out=fleet")
        fleet.communicate(timeout=300)
        assert fleet.returncode == run(binary, command, *arguments, *more, "--out=single").returncode != 2
        assert files(tmp_path / "fleet") == files(tmp_path / "single")


def test_workers_whose_disks_are_full_end_the_job_and_leave_its_results(binary, cluster, run, tmp_path):
    run(binary, "replay", "drives", "--no-report", "--out=fleet")
    before = files(tmp_path / "fleet")
    cramped = tmp_path / "cramped"
    cramped.write_text(f"#!/bin/sh\ntrap '' XFSZ\nulimit -f 10\nexec '{binary}' \"$@\"\n")
    cramped.chmod(0o755)
    cluster.workers({})
    fleet = cluster.job("replay", "drives", "--checker", cramped, "--out=fleet")
    assert "free space" in fleet.communicate(timeout=300)[1] and fleet.returncode == 2
    assert files(tmp_path / "fleet") == before
