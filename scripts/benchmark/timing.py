"""Times commands side by side."""

import os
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


def usage(command: Command) -> tuple[float, float]:
    """Peak resident megabytes and megabytes read, as Linux reports them.

    The peak is polled, because the figure that `wait4` gives would include this process's own memory.
    """
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        proc = Path("/proc", str(process.pid))
        while lines := [line for line in (proc / "status").read_text().splitlines() if line.startswith("VmHWM")]:
            peak = int(lines[0].split()[1])
            time.sleep(0.001)
        read = int((proc / "io").read_text().split()[1])
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, command)
    return peak * 1024 / 1e6, read / 1e6
