"""Times commands side by side."""

import os
import resource
import statistics
import subprocess
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

Command = Sequence[str | Path]


def seconds(command: Command) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def medians(commands: Mapping[str, Command], rounds: int) -> dict[str, float]:
    """The commands take turns, so that a slow spell of the machine hits all alike. The first round warms up."""
    os.sync()
    times = [{name: seconds(command) for name, command in commands.items()} for _ in range(rounds + 1)][1:]
    return {name: statistics.median(one_round[name] for one_round in times) for name in commands}


def cpu_seconds(command: Command, rounds: int = 5) -> float:
    """The median, on all threads together. A failed check is no fault here."""

    def once() -> float:
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        done = subprocess.run(command, check=False, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        if done.returncode not in (0, 1):
            raise RuntimeError(done.stderr)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return statistics.median(once() for _ in range(rounds))


def cpu_medians(commands: Mapping[str, Command], rounds: int) -> dict[str, float]:
    """Like `medians`, in CPU time."""
    times = [{name: cpu_seconds(command, 1) for name, command in commands.items()} for _ in range(rounds + 1)][1:]
    return {name: statistics.median(one_round[name] for one_round in times) for name in commands}


def cold(command: Command, recording: Path) -> tuple[float, float]:
    """Seconds, and megabytes from the disk, with the recording dropped from the page cache."""
    os.sync()
    with recording.open("rb") as file:
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock
    time_taken = seconds(command)
    return time_taken, (resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock - before) * 512 / 1e6


def bytes_read(command: Command) -> int:
    """From the disk or the page cache. The kernel adds a command's count to that of the shell that waited for it."""
    shell: Command = ["sh", "-c", '"$@" >/dev/null 2>&1 && cat /proc/$$/io', "sh", *command]
    counts = subprocess.run(shell, check=True, capture_output=True, text=True).stdout
    return int(counts.split("rchar:")[1].split()[0])


def cold_medians(commands: Mapping[str, Command], recording: Path, rounds: int) -> dict[str, tuple[float, float]]:
    runs = [{name: cold(command, recording) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: (statistics.median(run[name][0] for run in runs), statistics.median(run[name][1] for run in runs))
        for name in commands
    }


def peak_memory(command: Command) -> float:
    """In megabytes. It is polled, because the figure that `wait4` gives would include this process's own memory."""
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        status = Path("/proc", str(process.pid), "status")
        while lines := [line for line in status.read_text().splitlines() if line.startswith("VmHWM")]:
            peak = int(lines[0].split()[1])
            time.sleep(0.001)
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak * 1024 / 1e6
