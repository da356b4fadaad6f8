"""Makes the benchmark's drives with `checker synth`."""

import json
import random
import sqlite3
import struct
import subprocess
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer


@dataclass(frozen=True)
class Drive:
    """A dense drive with a STOP, a suppressed contact and an ERROR every 30 s."""

    seconds: int = 60
    points: int = 60_000
    objects: int = 58
    transforms: int = 0
    cloud_frame: str = "base_link"
    compression: str = "zstd"
    path_poses: int = 20

    def scenario(self) -> dict[str, object]:
        walker = [{"at": 0, "x": 1, "y": 3.5}, {"at": 4, "x": 2, "y": 1.5}, {"at": 9, "x": 4, "y": 3.5}]
        leader = [{"at": 10, "x": 20}, {"at": 18, "x": 6.03}, {"at": 19, "x": 6.03}, {"at": 25, "x": 20}]
        return {
            "drive": {
                "duration": self.seconds,
                "repeat": 30,
                "ego": [{"at": 10, "speed": 5, "over": 2, "yaw_rate": 0.02}, {"at": 26, "speed": 0, "over": 3}],
                "objects": [
                    {"label": "pedestrian", "cylinder": 0.6, "path": walker},
                    {"label": "car", "box": [4.4, 1.8], "path": leader},
                    {"label": "unknown", "box": [0.5, 0.5], "x": 2, "y": -1.2, "from": 13, "to": 14},
                ],
                "clutter": {
                    "points": self.points,
                    "objects": self.objects,
                    "path_poses": self.path_poses,
                    "transforms": self.transforms,
                },
                "streams": {
                    "tf": {"latency": 0.004},
                    "odometry": {"latency": 0.004},
                    "pointcloud": {"latency": 0.05, "frame": self.cloud_frame},
                    "objects": {"latency": 0.08},
                },
            }
        }

    def write(self, checker: Path, path: Path) -> Path:
        scenario = path.with_suffix(".yaml")
        scenario.write_text(json.dumps(self.scenario()))
        command = [str(checker), "synth", str(scenario), "--out", str(path), "--compression", self.compression]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return path


CAMERAS = [f"/camera{index}" for index in range(6)]


def image(pixels: bytes, width: int) -> bytes:
    """A `sensor_msgs/Image` in mono8, with an empty header."""
    fields = struct.pack("<8xI4xIII6s2xII", 1, len(pixels) // width, width, 6, b"mono8", width, len(pixels))
    return b"\0\1\0\0" + fields + pixels


def with_cameras(source: Path, path: Path) -> dict[str, int]:
    """Interleaves cameras, raw lidar and small topics, as `ros2 bag record -a` writes them by default.

    Returns the bytes on each of the source's topics.
    """
    noise, sizes = random.Random(2026).randbytes(1_000_000), dict[str, int]()
    others = [(topic, 300_000) for topic in CAMERAS] + [(f"/lidar{index}", 820_000) for index in range(3)]
    others += [(f"/small{index}", 100) for index in range(200)]
    random.Random(2026).shuffle(others)
    with source.open("rb") as file, path.open("wb") as out:
        writer = Writer(out, chunk_size=768 << 10, compression=CompressionType.NONE, enable_crcs=False)
        writer.start("ros2")
        blob = writer.register_schema("std_msgs/msg/ByteMultiArray", "ros2msg", b"")
        raw = writer.register_schema("sensor_msgs/msg/Image", "ros2msg", b"")
        fillers = [
            (writer.register_channel(topic, "cdr", raw), image(noise[:size], 600))
            if topic in CAMERAS
            else (writer.register_channel(topic, "cdr", blob), noise[:size])
            for topic, size in others
        ]
        channels: dict[str, int] = {}
        count, start = 0, None
        for schema, channel, message in make_reader(file).iter_messages():
            assert schema
            if channel.topic not in channels:
                own = writer.register_schema(schema.name, schema.encoding, schema.data)
                channels[channel.topic] = writer.register_channel(channel.topic, "cdr", own)
            start = start or message.log_time
            # Each of the others comes ten times a second.
            while (due := start + count * 100_000_000 // len(fillers)) < message.log_time:
                filler, data = fillers[count % len(fillers)]
                writer.add_message(filler, due, data, due)
                count += 1
            writer.add_message(channels[channel.topic], message.log_time, message.data, message.log_time)
            sizes[channel.topic] = sizes.get(channel.topic, 0) + len(message.data)
        writer.finish()  # type: ignore[no-untyped-call]
    return sizes


def camera_chunk_bytes(path: Path, moments: list[int]) -> int:
    """Of the chunks that hold each camera's nearest image to these log times."""
    chunks: dict[int, int] = {}
    with path.open("rb") as file:
        reader = make_reader(file)
        summary = reader.get_summary()
        assert summary
        for moment in moments:
            for topic in CAMERAS:
                near = [found[2] for found in reader.iter_messages([topic], moment - 10**8, moment + 10**8)]
                _, time, channel = min((abs(own.log_time - moment), own.log_time, own.channel_id) for own in near)
                for chunk in summary.chunk_indexes:
                    is_then = chunk.message_start_time <= time <= chunk.message_end_time
                    if is_then and channel in chunk.message_index_offsets:
                        chunks[chunk.chunk_start_offset] = chunk.chunk_length
    return sum(chunks.values())


def index_bytes(path: Path) -> int:
    """Of the message indexes and the summary."""
    with path.open("rb") as file:
        summary = make_reader(file).get_summary()
        assert summary
        return path.stat().st_size - sum(chunk.chunk_length for chunk in summary.chunk_indexes)


def to_sqlite(source: Path, path: Path) -> Path:
    """The same messages in rosbag2's tables, as Humble writes them."""
    with source.open("rb") as file, closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "PRAGMA journal_mode = OFF;"
            "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT);"
            "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);"
            "CREATE INDEX timestamp_idx ON messages (timestamp ASC);"
        )
        reader = make_reader(file)
        summary = reader.get_summary()
        assert summary
        topics = [(each.id, each.topic, summary.schemas[each.schema_id].name) for each in summary.channels.values()]
        database.executemany("INSERT INTO topics VALUES (?, ?, ?, 'cdr')", topics)
        rows = ((message.channel_id, message.log_time, message.data) for _, _, message in reader.iter_messages())
        database.executemany("INSERT INTO messages(topic_id, timestamp, data) VALUES (?, ?, ?)", rows)
    return path
