"""Makes the benchmark's drives with `checker synth`."""

import json
import sqlite3
import subprocess
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from rosbags.highlevel import AnyReader


@dataclass(frozen=True)
class Drive:
    """A dense drive with a STOP, a suppressed contact and an ERROR every 30 s."""

    seconds: int = 60
    points: int = 60_000
    objects: int = 58
    transforms: int = 0
    camera_bytes: int = 0
    compression: str = "zstd"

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
                    "path_poses": 20,
                    "transforms": self.transforms,
                },
                "streams": {
                    "tf": {"latency": 0.004},
                    "odometry": {"latency": 0.004},
                    "pointcloud": {"latency": 0.05},
                    "objects": {"latency": 0.08},
                    "camera": {"rate": 40 if self.camera_bytes else 0, "bytes": self.camera_bytes},
                },
            }
        }

    def write(self, checker: Path, path: Path) -> Path:
        scenario = path.with_suffix(".yaml")
        scenario.write_text(json.dumps(self.scenario()))
        command = [str(checker), "synth", str(scenario), "--out", str(path), "--compression", self.compression]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return path


def to_sqlite(source: Path, path: Path) -> Path:
    """The same messages in rosbag2's tables."""
    with AnyReader([source]) as reader, closing(sqlite3.connect(path)) as database, database:
        database.executescript(
            "CREATE TABLE topics(id INTEGER PRIMARY KEY, name TEXT, type TEXT, serialization_format TEXT);"
            "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id INTEGER, timestamp INTEGER, data BLOB);"
            "CREATE INDEX timestamp_idx ON messages (timestamp ASC);"
        )
        topics = [(each.id, each.topic, each.msgtype) for each in reader.connections]
        database.executemany("INSERT INTO topics VALUES (?, ?, ?, 'cdr')", topics)
        rows = ((connection.id, time, data) for connection, time, data in reader.messages())
        database.executemany("INSERT INTO messages(topic_id, timestamp, data) VALUES (?, ?, ?)", rows)
    return path
