"""Tries just under and just past every stated limit, with 2 GB of memory.

Under a limit the command must succeed. Past it, it must refuse, or report a loss, quickly and in the words given.
"""

import argparse
import contextlib
import resource
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import zstandard
from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

CHECKER = Path(__file__).resolve().parents[2] / "target/release/checker"
MEMORY = 2 << 30
MIB = 1 << 20
QUICK_SECONDS = 10
REPLAY = ["replay", "--no-report", "--out=out"]
SWEEP = ["sweep", "--no-report", "--parquet-only", "--out=swept"]


def run(arguments: list[str]) -> subprocess.CompletedProcess[str]:
    def cap() -> None:
        resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))

    return subprocess.run([CHECKER, *arguments], capture_output=True, text=True, check=False, preexec_fn=cap)


def written(name: str, text: str) -> str:
    Path(name).write_text(text)
    return name


def synth(name: str, drive: str) -> str:
    run(["synth", written("drive.yaml", f"drive: {drive}"), "--out", name]).check_returncode()
    return name


def rewritten(
    definition: Callable[[bytes], bytes] = bytes, filler: int = 0, compression: CompressionType = CompressionType.ZSTD
) -> str:
    """The small drive with odometry's definition changed, or with two more messages of this size, a chunk each."""
    with Path("small.mcap").open("rb") as source, Path("changed.mcap").open("wb") as file:
        writer = Writer(file, compression=compression)
        writer.start("ros2")
        channels: dict[str, int] = {}
        blob = writer.register_channel("/blob", "cdr", writer.register_schema("std_msgs/msg/String", "ros2msg", b""))
        for count, (schema, channel, message) in enumerate(make_reader(source).iter_messages()):
            assert schema
            if channel.topic not in channels:
                text = definition(schema.data) if schema.name.endswith("Odometry") else schema.data
                own = writer.register_schema(schema.name, schema.encoding, text)
                channels[channel.topic] = writer.register_channel(channel.topic, "cdr", own)
            # The zeros leave any list empty that the definition has gained.
            writer.add_message(channels[channel.topic], message.log_time, message.data + bytes(4), message.log_time)
            if filler and count in (20, 40):
                writer.add_message(blob, message.log_time, bytes(filler), message.log_time)
        writer.finish()  # type: ignore[no-untyped-call]
    return "changed.mcap"


def packed(ratio: int) -> str:
    """A zstd file that unpacks to about `ratio` times its size, by a skippable frame of the right length."""
    plain = Path(rewritten(filler=50 * MIB, compression=CompressionType.NONE)).read_bytes()
    frame = zstandard.compress(plain)
    padding = max(len(plain) // ratio - len(frame) - 8, 0)
    Path("packed.mcap.zstd").write_bytes(frame + struct.pack("<II", 0x184D2A50, padding) + bytes(padding))
    return "packed.mcap.zstd"


def with_unused_type(types: bytes) -> str:
    """Odometry gains a last field, of the first of these types."""

    def change(definition: bytes) -> bytes:
        own, rest = definition.split(b"=" * 80, 1)
        return own + b"extra/T0[] extra\n" + b"=" * 80 + rest + types

    return rewritten(change)


def nested(depth: int) -> bytes:
    fields = [f"extra/T{level + 1} inner" for level in range(depth - 1)] + ["uint8 leaf"]
    return "".join(f"{'=' * 80}\nMSG: extra/T{level}\n{field}\n" for level, field in enumerate(fields)).encode()


def wide(count: int) -> bytes:
    return f"{'=' * 80}\nMSG: extra/T0\n".encode() + b"".join(b"uint8 f%d\n" % number for number in range(count))


def labels(size: int) -> str:
    header, row = "recording,kind,start_s,end_s,note\n", f"other,STOP,1,2,{'x' * 184}\n"
    return written("labels.csv", header + row * ((size - len(header)) // len(row)))


def label_rows(count: int, name: Callable[[int], str], note: str = "") -> list[str]:
    rows = "".join(f"{name(number)},STOP,1,2,{note}\n" for number in range(count))
    return [*REPLAY, "small.mcap", "--labels", written("labels.csv", "recording,kind,start_s,end_s,note\n" + rows)]


def label_columns(count: int) -> list[str]:
    text = "kind,start_s,end_s" + "," * count + "\nSTOP,1,2\n"
    return [*REPLAY, "small.mcap", "--labels", written("labels.csv", text)]


def probes(count: int) -> str:
    return written(
        "probes.yaml",
        "probes:\n" + "".join(f"- {{name: p{n}, cylinder: 1, gap: 1, expect: STOP}}\n" for n in range(count)),
    )


def frames(seconds: int) -> list[str]:
    slow = "{rate: 2}"
    drive = synth(
        "long.mcap",
        f"{{duration: {seconds}, streams: {{odometry: {slow}, tf: {slow}, objects: {slow}, pointcloud: {{rate: 0}}}}}}",
    )
    return [*SWEEP, drive, "--set=timing.period=0.001", "--grid=surround.state_clear_time=1"]


def grid(*axes: str) -> list[str]:
    return [*SWEEP, "small.mcap", "--profile=0.47", *(f"--grid={axis}" for axis in axes)]


def probed_grid(count: int) -> list[str]:
    axes = grid("surround.state_clear_time=1:500:1", f"collision.time_buffer.off_duration=1:{count}:1")
    return [*axes, "--probes", probes(100)]


# What is limited, the command for a size, a size under the limit and one past it, and the words of the refusal.
LIMITS: list[tuple[str, Callable[[int], list[str]], int, int, str]] = [
    ("two chunks, MiB each", lambda size: [*REPLAY, rewritten(filler=size * MIB)], 1000, 1025, "1 GiB"),
    ("a zstd file's ratio", lambda ratio: [*REPLAY, packed(ratio)], 1900, 2100, "2000 times"),
    (
        "a definition, KiB",
        lambda size: [*REPLAY, rewritten(lambda text: b"#" * (size << 10) + b"\n" + text)],
        1020,
        1025,
        "MiB",
    ),
    ("a definition's levels", lambda depth: ["info", with_unused_type(nested(depth))], 32, 33, "32 deep"),
    ("a definition's fields", lambda count: ["info", with_unused_type(wide(count))], 19_900, 20_001, "20000 fields"),
    ("frames, in thousands", frames, 9990, 10_010, "10000000 frames"),
    (
        "a typed file, KiB",
        lambda size: ["params", "--params", written("big.yaml", "wheel_base: 3\n#" + " " * (size << 10))],
        4095,
        4097,
        "4 MiB",
    ),
    ("a labels file, MiB", lambda size: [*REPLAY, "small.mcap", "--labels", labels(size * MIB)], 255, 257, "256 MiB"),
    ("labels: short rows", lambda count: label_rows(count, lambda _: "b"), 2_000_000, 22_000_000, "2000000 rows"),
    ("labels: rows in use", lambda count: label_rows(count, lambda _: "small"), 300_000, 300_001, "300000 labels"),
    ("labels: notes, MiB", lambda size: label_rows(size << 10, lambda _: "small", "x" * 1024), 32, 250, "32 MiB"),
    ("labels: recordings", lambda count: label_rows(count, "r{}".format), 200_000, 13_000_000, "200000 recordings"),
    ("labels: names, MiB", lambda size: label_rows(size << 10, "{:x>1024}".format), 32, 250, "32 MiB"),
    ("labels: a cell, KiB", lambda size: label_rows(1, str, "x" * (size << 10)), 1023, 253 << 10, "1 MiB"),
    ("labels: columns, in 1024s", lambda count: label_columns(count << 10), 1023, 253 << 10, "1 MiB"),
    (
        "a parameter's value",
        lambda value: [*REPLAY, "small.mcap", f"--set=vehicle.wheel_base={value}"],
        10**6,
        10**6 + 1,
        "1000000",
    ),
    (
        "combinations, in 500s",
        lambda count: grid("surround.state_clear_time=1:500:1", f"collision.time_buffer.off_duration=1:{count}:1"),
        500,
        501,
        "limit of 250000",
    ),
    (
        "zones of a class",
        lambda count: grid(f"surround.car.surround_check_side_distance=1:{count}:1"),
        10_000,
        10_001,
        "10000 distinct",
    ),
    ("footprints", lambda count: grid(f"vehicle.wheel_base=1:{count}:1"), 10_000, 10_001, "10000 distinct"),
    ("timers", lambda count: grid(f"timing.stale_after=1:{count}:1"), 1000, 1001, "1000 timers"),
    ("probes", lambda count: [*REPLAY, "small.mcap", "--probes", probes(count)], 100, 101, "1 to 100"),
    ("combinations with 100 probes, in 500s", probed_grid, 100, 500, "limit of 5000000"),
]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="?", default="", help="try only the limits whose names have these words")
    words = parser.parse_args().words
    faults = 0
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        synth("small.mcap", "{duration: 4, ego: [{at: 3, speed: 1}]}")
        for name, command, under, past, refusal in (limit for limit in LIMITS if words in limit[0]):
            for size in (under, past):
                arguments = command(size)
                start = time.perf_counter()
                done = run(arguments)
                taken = time.perf_counter() - start
                is_refused = refusal in done.stdout + done.stderr
                if size == under:
                    holds = done.returncode == 0 and not is_refused
                else:
                    holds = is_refused and 0 <= done.returncode <= 3 and taken < QUICK_SECONDS
                faults += not holds
                print(
                    f"{'ok' if holds else 'FAULT':5} {name}: {size}, exit {done.returncode} in {taken:.1f} s",
                    flush=True,
                )
                if not holds:
                    print(done.stderr[-600:])
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
