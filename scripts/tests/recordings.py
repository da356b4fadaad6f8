"""Recordings with messages that `checker synth` does not write."""

import struct
from typing import NamedTuple

from mcap.reader import make_reader
from mcap.writer import CompressionType, Writer

START = 1_767_276_000
PLANNING = "autoware_internal_planning_msgs/msg"


class Message(NamedTuple):
    nanos: int
    topic: str
    type_name: str
    definition: bytes
    data: bytes


def read(path):
    with path.open("rb") as file:
        found = make_reader(file).iter_messages()
        return [
            Message(own.log_time, channel.topic, schema.name, schema.data, own.data) for schema, channel, own in found
        ]


def write(path, messages):
    with path.open("wb") as file:
        writer = Writer(file, compression=CompressionType.NONE)
        writer.start("ros2")
        channels = {}
        for nanos, topic, type_name, definition, data in sorted(messages, key=lambda message: message.nanos):
            if topic not in channels:
                schema = writer.register_schema(type_name, "ros2msg", definition)
                channels[topic] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic], nanos, data, nanos)
        writer.finish()


def add(path, *messages):
    write(path, [*read(path), *messages])


def stamped(seconds, topic, type_name, *fields):
    """After the stamp, each field is a text, or a number with its letter for `struct`."""
    nanos = START * 10**9 + round(seconds * 1e9)
    data = struct.pack("<iI", *divmod(nanos, 10**9))
    for field in fields:
        letter, value = ("I", len(field) + 1) if isinstance(field, str) else field
        data += bytes(-len(data) % struct.calcsize(letter)) + struct.pack(f"<{letter}", value)
        if isinstance(field, str):
            data += field.encode() + b"\0"
    return Message(nanos, topic, type_name, b"", b"\0\1\0\0" + data)


def hold(sender, start, end):
    """A velocity limit of zero, and its clearing."""
    topic = "/planning/scenario_planning"
    limit = [("f", 0), ("?", False), *[("f", 0)] * 4, sender]
    return [
        stamped(start, f"{topic}/max_velocity_candidates", f"{PLANNING}/VelocityLimit", *limit),
        stamped(end, f"{topic}/clear_velocity_limit", f"{PLANNING}/VelocityLimitClearCommand", ("?", True), sender),
    ]


def parameter_set(seconds, name, number):
    none = ("I", 0)
    value = [("B", 3), ("?", False), ("q", 0), ("d", number), "", *[none] * 5]
    fields = ["/planning/surround_obstacle_checker", none, ("I", 1), name, *value, none]
    return stamped(seconds, "/parameter_events", "rcl_interfaces/msg/ParameterEvent", *fields)
