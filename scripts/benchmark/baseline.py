"""The replay that one would write in Python: rosbags, NumPy and Shapely, with the `documented` defaults.

It makes one pass, decodes only the topics in use, and vectorises the geometry. It knows just what the
benchmark's drive needs: the log clock, objects in `map`, and a cloud in `base_link`.

usage: baseline.py RECORDING.mcap FRAMES.csv
"""

import bisect
import csv
import math
import sys
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray
from rosbags.highlevel import AnyReader

Array = NDArray[np.float64]
Bounds = tuple[float, float, float, float]

SECOND = 1_000_000_000
PERIOD = SECOND // 10
LOOK_AHEAD = SECOND // 2
FOOTPRINT: Bounds = (-1.1, -0.948, 3.79, 0.948)
COLLISION_FOOTPRINTS: list[Bounds] = [(0, -0.948, 3.79, 0.948), (0, -1.948, 4.79, 1.948)]
ODOMETRY = "/localization/kinematic_state"
OBJECTS = "/perception/object_recognition/objects"
CLOUD = "/perception/obstacle_segmentation/pointcloud"
SQUARE = np.array([(0.5, 0.5), (-0.5, 0.5), (-0.5, -0.5), (0.5, -0.5)])
HEXAGON = np.array([(math.cos(k * math.pi / 3) / 2, math.sin(k * math.pi / 3) / 2) for k in range(6)])


def nanos(stamp: Any) -> int:
    return int(stamp.sec) * SECOND + int(stamp.nanosec)


def planar(position: Any, rotation: Any) -> Array:
    return np.array([position.x, position.y, 2 * math.atan2(rotation.z, rotation.w)])


def turned(points: Array, yaw: float) -> Array:
    return np.asarray(points @ [[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])


def object_gap(objects: list[Any], ego: Array, bounds: Bounds, hexagons: bool) -> float:
    outlines = []
    for thing in objects:
        pose, size = thing.kinematics.initial_pose_with_covariance.pose, thing.shape.dimensions
        place = planar(pose.position, pose.orientation)
        corners = HEXAGON * size.x if hexagons and thing.shape.type == 1 else SQUARE * (size.x, size.y)
        outlines.append(shapely.Polygon(turned(turned(corners, place[2]) + place[:2] - ego[:2], -ego[2])))
    return float(np.min(shapely.distance(shapely.box(*bounds), outlines), initial=math.inf))


def cloud_gap(cloud: Any, bounds: Bounds) -> float:
    points = cloud.data.view(np.float32).reshape(-1, cloud.point_step // 4)
    x, y = points[:, 0].astype(float), points[:, 1].astype(float)
    along, across = x - x.clip(bounds[0], bounds[2]), y - y.clip(bounds[1], bounds[3])
    return math.sqrt(np.nanmin(along * along + across * across, initial=math.inf))


@dataclass
class Replay:
    stamps: list[int] = field(default_factory=list)
    poses: list[Array] = field(default_factory=list)
    latest: dict[str, Any] = field(default_factory=dict)
    slow_since: int | None = None
    last_hit: int | None = None
    is_error: bool = False
    contact_since: int | None = None
    last_contact: int = 0
    seen: dict[bytes, int] = field(default_factory=dict)
    excluded: dict[bytes, int] = field(default_factory=dict)

    def take(self, topic: str, message: Any) -> None:
        self.latest[topic] = message
        if topic == ODOMETRY:
            linear = message.twist.twist.linear
            is_slow = math.hypot(linear.x, linear.y, linear.z) < 0.1
            self.slow_since = (self.slow_since or nanos(message.header.stamp)) if is_slow else None

    def ego_at(self, stamp: int) -> Array | None:
        after = bisect.bisect_left(self.stamps, stamp)
        if after == len(self.stamps) or (after == 0 and self.stamps[0] != stamp):
            return None
        if self.stamps[after] == stamp:
            return self.poses[after]
        share = (stamp - self.stamps[after - 1]) / (self.stamps[after] - self.stamps[after - 1])
        return self.poses[after - 1] * (1 - share) + self.poses[after] * share

    def surround(self, now: int) -> tuple[str, float]:
        objects, gap = self.latest[OBJECTS], cloud_gap(self.latest[CLOUD], FOOTPRINT)
        if (ego := self.ego_at(nanos(objects.header.stamp))) is not None:
            gap = min(gap, object_gap(objects.objects, ego, FOOTPRINT, hexagons=False))
        if self.slow_since is None or self.slow_since > now - PERIOD:
            self.last_hit = None
        elif gap < (0.5 if self.last_hit is None else 0.8):
            self.last_hit = now
        elif self.last_hit is not None and now - self.last_hit >= 2 * SECOND:
            self.last_hit = None
        return "PASS" if self.last_hit is None else "STOP", gap

    def filtered(self, objects: Any) -> Iterator[Any]:
        now = nanos(objects.header.stamp)
        self.seen = {uuid: at for uuid, at in self.seen.items() if now - at <= SECOND // 2}
        self.excluded = {uuid: at for uuid, at in self.excluded.items() if now - at < 10 * SECOND}
        if (ego := self.ego_at(now)) is None:
            return
        for thing in objects.objects:
            uuid, at = bytes(thing.object_id.uuid), thing.kinematics.initial_pose_with_covariance.pose.position
            is_suspect = thing.classification[0].label == 0 and math.hypot(at.x - ego[0], at.y - ego[1]) <= 5
            if is_suspect and uuid not in self.seen:
                self.excluded.setdefault(uuid, now)
            self.seen[uuid] = now
            if not (is_suspect and uuid in self.excluded):
                yield thing

    def collision(self, now: int) -> tuple[str, float]:
        bounds, objects = COLLISION_FOOTPRINTS[self.is_error], list(self.filtered(self.latest[OBJECTS]))
        gap = cloud_gap(self.latest[CLOUD], bounds)
        if (ego := self.ego_at(now)) is not None:
            gap = min(gap, object_gap(objects, ego, bounds, hexagons=True))
        self.contact_since = (self.contact_since or now) if gap < 0.15 else None
        self.last_contact = now if gap < 0.15 else self.last_contact
        if self.is_error:
            self.is_error = now - self.last_contact < 5 * SECOND
        else:
            self.is_error = self.contact_since is not None and now - self.contact_since >= 2 * PERIOD
        return "ERROR" if self.is_error else "OK", gap

    def tick(self, now: int, waiting: deque[tuple[int, str, Any]]) -> list[object]:
        while waiting and waiting[0][0] <= now:
            self.take(*waiting.popleft()[1:])
        has_obstacles = OBJECTS in self.latest and CLOUD in self.latest
        surround = self.surround(now) if has_obstacles and ODOMETRY in self.latest else ("WAITING", math.inf)
        collision = self.collision(now) if has_obstacles else ("WAITING", math.inf)
        return [now, *("" if cell == math.inf else cell for cell in (*surround, *collision))]


def frames(recording: Path) -> Iterator[list[object]]:
    replay, tick, last = Replay(), 0, 0
    waiting: deque[tuple[int, str, Any]] = deque()
    with AnyReader([recording]) as reader:
        used = [each for each in reader.connections if each.topic in (ODOMETRY, OBJECTS, CLOUD, "/tf")]
        for connection, time, data in reader.messages(used):
            while 0 < tick <= last and tick + LOOK_AHEAD < time:
                yield replay.tick(tick, waiting)
                tick += PERIOD
            message: Any = reader.deserialize(data, connection.msgtype)
            if connection.topic == "/tf":
                ego = message.transforms[0]
                replay.stamps.append(nanos(ego.header.stamp))
                replay.poses.append(planar(ego.transform.translation, ego.transform.rotation))
            else:
                waiting.append((time, connection.topic, message))
                tick, last = tick or -(-time // PERIOD) * PERIOD, time
    yield from (replay.tick(now, waiting) for now in range(tick, last + 1, PERIOD))


def main() -> None:
    with Path(sys.argv[2]).open("w", newline="") as file:
        table = csv.writer(file)
        table.writerow(["time_ns", "surround_state", "surround_distance_m", "collision_state", "collision_distance_m"])
        table.writerows(frames(Path(sys.argv[1])))


if __name__ == "__main__":
    main()
