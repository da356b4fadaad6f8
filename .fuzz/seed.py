"""Fills .fuzz/corpus with the definitions and short messages of the test recordings."""

import hashlib
from pathlib import Path

from mcap.reader import make_reader

HERE = Path(__file__).resolve().parent
# In the order of KNOWN_TYPES in src/input/ros/kinds.rs, which an input's first byte indexes.
TYPES = [
    "Odometry",
    "PredictedObjects",
    "TrackedObjects",
    "auto_perception_msgs/msg/TrackedObjects",
    "DetectedObjects",
    "PointCloud2",
    "OperationModeState",
    "TFMessage",
    "Clock",
    "DiagnosticArray",
    "VelocityLimit",
    "VelocityLimitClearCommand",
]


def keep(target: str, first_byte: int, data: bytes) -> None:
    folder = HERE / "corpus" / target
    folder.mkdir(parents=True, exist_ok=True)
    (folder / hashlib.sha256(data).hexdigest()[:16]).write_bytes(bytes([first_byte]) + data)


def main() -> None:
    data = HERE.parent / "tests" / "data"
    for path in sorted([*data.glob("containers/*.mcap"), *data.glob("recorded/*.mcap")]):
        if path.stem in ("cut-short", "no-summary"):
            continue
        with path.open("rb") as file:
            seen = set()
            for schema, channel, message in make_reader(file).iter_messages():
                kinds = [index for index, name in enumerate(TYPES) if schema and schema.name.endswith(name)]
                if schema and kinds and channel.id not in seen and len(message.data) < 30_000:
                    seen.add(channel.id)
                    keep("schema", 2 * kinds[-1] + (schema.encoding == "ros2idl"), schema.data)
                    keep("cdr", kinds[-1], message.data)


if __name__ == "__main__":
    main()
