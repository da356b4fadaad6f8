"""Other people's readers open what checker writes."""

import csv
import json
from collections import defaultdict

import pyarrow.parquet
import pytest
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore
from shapely import Polygon

PLANNING = "/planning/scenario_planning"
DEBUG = f"{PLANNING}/lane_driving/motion_planning/surround_obstacle_checker/debug"


def decode_all(path):
    """From the embedded definitions alone. Writing a message back proves that no byte was left over."""
    topics = defaultdict(list)
    with AnyReader([path], default_typestore=get_typestore(Stores.EMPTY)) as reader:
        for connection, time, data in reader.messages():
            message = reader.deserialize(data, connection.msgtype)
            assert bytes(reader.typestore.serialize_cdr(message, connection.msgtype)) == bytes(data)
            topics[connection.topic].append((time, message))
        assert sum(map(len, topics.values())) == reader.message_count
    return dict(topics)


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("profile", ["documented", "autoware"])
def test_output_topics_say_what_the_frames_say(checker, root, tmp_path, profile):
    checker("replay", root / "tests/data/conformance/drive-2.mcap", "--profile", profile, "--mcap", "--out", "out")
    topics, frames = decode_all(tmp_path / "out/outputs.mcap"), table(tmp_path / "out/frames.csv")

    def ticks(column, *values):
        return [int(frame["time_ns"]) for frame in frames if frame[column] in values]

    def times(topic, holds=lambda _: True):
        return [time for time, message in topics[topic] if holds(message)]

    def is_ours(message):
        return message.sender == "surround_obstacle_checker"

    stops = ticks("surround_state", "STOP")
    assert stops and ticks("collision_state", "ERROR")
    assert times(f"{PLANNING}/max_velocity_candidates", is_ours) == ticks("surround_command", "limit")
    assert times(f"{PLANNING}/clear_velocity_limit", is_ours) == ticks("surround_command", "clear")
    assert times("/diagnostics", lambda message: message.status[0].message == "collision detected") == ticks(
        "collision_state", "ERROR"
    )
    assert times(f"{DEBUG}/marker") == ticks("surround_state", "PASS", "STOP")
    assert all(len(topics[f"{DEBUG}/footprint{name}"]) == len(frames) for name in ["", "_offset", "_recover_offset"])
    red = times("/control/collision_detector/debug_markers", lambda message: message.markers[0].color.r == 1)
    assert red == ticks("collision_state", "ERROR")
    assert topics["/tf"][0][1].transforms[0].child_frame_id == "base_link"
    if profile == "documented":
        assert times(f"{PLANNING}/status/stop_reasons", lambda message: message.stop_reasons[0].stop_factors) == stops
        pose = json.loads(dict(topics[f"{PLANNING}/status/no_start_reason"])[stops[0]].values[0].value)
        assert list(pose["orientation"]) == ["w", "x", "y", "z"]
    else:
        assert times("/planning/planning_factors/surround_obstacle_checker", lambda message: message.factors) == stops


def test_a_cloud_point_is_published_in_map_and_footprints_can_be_left_out(checker, tmp_path):
    (tmp_path / "drive.yaml").write_text("drive: {duration: 1, origin: {x: 100, y: 200}, points: [{x: 4, y: 0}]}")
    checker("synth", "drive.yaml", "--out", "drive.mcap")
    flags = ["--profile=documented", "--set=surround.publish_debug_footprints=false"]
    checker("replay", "drive.mcap", "--mcap", "--out", "out", *flags)
    topics = decode_all(tmp_path / "out/outputs.mcap")
    marker = topics[f"{DEBUG}/marker"][-1][1].markers[0]
    at = marker.pose.position
    assert (marker.header.frame_id, marker.text, at.x, at.y, at.z) == ("map", "!", 104, 200, 2.5)
    assert f"{DEBUG}/footprint" not in topics


@pytest.mark.parametrize("kind", ["predicted", "tracked", "detected"])
def test_a_synthesised_drive_is_a_proper_recording(checker, tmp_path, kind):
    drive = {
        "duration": 1,
        "objects": [{"label": "bus", "polygon": [[0, 0], [1, 0], [1, 1]], "x": 9, "y": 0}],
        "clutter": {"points": 10, "objects": 2, "path_poses": 3, "transforms": 2},
        "streams": {"objects": {"type": kind}, "camera": {"rate": 2, "bytes": 64}},
    }
    (tmp_path / "drive.yaml").write_text(json.dumps({"drive": drive}))
    checker("synth", "drive.yaml", "--out", "drive.mcap")
    topics = decode_all(tmp_path / "drive.mcap")
    objects = next(messages for topic, messages in topics.items() if topic.endswith("/objects"))
    assert (len(topics), len(objects), objects[0][1].objects[0].classification[0].label) == (7, 11, 3)


def test_parquet_and_csv_hold_the_same(checker, root, tmp_path):
    demo = root / "scenarios/demo.mcap"
    checker("replay", demo, "--out", "out", "--set", "timing.period=0.002")
    checker(
        "sweep",
        demo,
        "--out",
        "sweep",
        "--grid",
        "timing.phase=0,0.0000005",
        "--grid",
        "collision.use_pointcloud=true,false",
    )
    for name in ["out/frames", "out/events", "out/metrics", "sweep/sweep"]:
        rows = pyarrow.parquet.read_table(tmp_path / f"{name}.parquet").to_pylist()
        assert rows
        for typed, text in zip(rows, table(tmp_path / f"{name}.csv"), strict=True):
            parsers = {bool: json.loads, type(None): lambda cell: cell or None}
            assert typed == {key: parsers.get(type(value), type(value))(text[key]) for key, value in typed.items()}
    assert (
        pyarrow.parquet.read_table(tmp_path / "sweep/sweep_by_recording.parquet")["recording"].to_pylist()
        == ["demo"] * 4
    )


def test_a_viewer_gets_the_outlines_and_every_topic_can_have_a_prefix(checker, root, tmp_path):
    replay = ["replay", root / "scenarios/demo.mcap", "--profile=0.47", "--mcap"]
    checker(*replay, "--out=plain")
    checker(*replay, "--mcap-prefix=replay/a/", "--out=out")
    checker(*replay, "--mcap-prefix=1 a", status=2)
    topics = decode_all(tmp_path / "out/outputs.mcap")
    assert set(topics) == {f"/replay/a{topic}" for topic in decode_all(tmp_path / "plain/outputs.mcap")}
    stop = next(frame for frame in table(tmp_path / "out/frames.csv") if frame["surround_state"] == "STOP")

    def markers(topic):
        return dict(topics[f"/replay/a/checker/{topic}"])[int(stop["time_ns"])].markers

    def outline(marker):
        assert marker.header.frame_id == "base_link" and marker.type == marker.LINE_STRIP
        return Polygon([(point.x, point.y) for point in marker.points])

    body, objects = outline(markers("body")[0]), markers("objects")
    assert body.bounds == pytest.approx((-1.1, -0.948, 3.79, 0.948))
    assert objects[0].action == objects[0].DELETEALL
    walker = outline(objects[[marker.text for marker in objects].index("pedestrian") - 1])
    assert body.distance(walker) == pytest.approx(float(stop["surround_gap_m"]), abs=1e-5)
    zone = next(
        marker for marker in markers("zones") if marker.ns.startswith("raises STOP") and "pedestrian" in marker.ns
    )
    assert outline(zone).intersects(walker) and outline(zone).bounds[3] == pytest.approx(0.948 + 0.5 + 0.001)
    assert len({(marker.ns, marker.id) for marker in objects}) == len(objects)


def test_standard_types_are_defined_as_ros_defines_them(checker, root, tmp_path):
    checker("replay", root / "scenarios/demo.mcap", "--mcap", "--out=out")
    humble = get_typestore(Stores.ROS2_HUMBLE).fielddefs
    with AnyReader([tmp_path / "out/outputs.mcap"], default_typestore=get_typestore(Stores.EMPTY)) as reader:
        own = {name: fields for name, fields in reader.typestore.fielddefs.items() if name in humble}
        assert own == {name: humble[name] for name in own} and "visualization_msgs/msg/Marker" in own
        transforms = next(connection for connection in reader.connections if connection.topic == "/tf")
        assert "float64 z 0\nfloat64 w 1\n" in transforms.msgdef.data
