"""The town: stop and go in a crowd, where decompression is too cheap to hide the other costs."""

import math
import random
from dataclasses import dataclass

from drives import Drive

REPEAT = 30
HALF_WIDTH = 0.95
NEAR_OBJECTS = 30


def drifting(x: float, y: float, along: float, across: float) -> list[dict[str, float]]:
    """A path out and back, so that no two messages of a repetition have the same numbers."""
    start = {"x": round(x, 3), "y": round(y, 3)}
    turn = {"x": round(x + along, 3), "y": round(y + across, 3)}
    return [{"at": 0, **start}, {"at": REPEAT / 2, **turn}, {"at": REPEAT, **start}]


@dataclass(frozen=True)
class Town(Drive):
    """30 objects are within 5 m, and a third of all are polygons. Half of the points are within 1.5 m of the sides.

    A pedestrian causes a STOP every 30 s, unless the town is `quiet`. `nodes` adds the nodes' own outputs.
    """

    points: int = 4000
    objects: int = 150
    corners: int = 24
    quiet: bool = False
    nodes: dict[str, object] | None = None

    def shape(self, index: int, noise: random.Random) -> dict[str, object]:
        if index % 3 == 0:
            angles = [math.tau * corner / self.corners for corner in range(self.corners)]
            radii = [noise.uniform(0.3, 0.5) for _ in angles]
            outline = [
                [round(radius * math.cos(angle), 3), round(radius * math.sin(angle), 3)]
                for radius, angle in zip(radii, angles, strict=True)
            ]
            return {"label": "unknown", "polygon": outline}
        if index % 3 == 1:
            return {"label": "pedestrian", "cylinder": 0.6}
        return {"label": "bicycle", "box": [1.7, 0.5]} if index < NEAR_OBJECTS else {"label": "car", "box": [4.5, 1.8]}

    def crowd(self) -> list[dict[str, object]]:
        noise, crowd = random.Random(2026), list[dict[str, object]]()
        for index in range(self.objects):
            side = 1 if index % 2 else -1
            if index < NEAR_OBJECTS:
                path = drifting(noise.uniform(-3, 5), side * noise.uniform(2.8, 5.5), 1, -side * 0.4)
            else:
                path = drifting(noise.uniform(-60, 40), side * noise.uniform(8, 40), noise.uniform(5, 30), side)
            if index == 1 and not self.quiet:
                path = [{"at": 0, "x": 1, "y": 3.5}, {"at": 4, "x": 2, "y": 1.5}, {"at": 9, "x": 1, "y": 3.5}]
            crowd.append({**self.shape(index, noise), "path": path})
        return crowd

    def near_points(self) -> list[dict[str, object]]:
        noise, points = random.Random(2027), list[dict[str, object]]()
        for index in range(self.points // 2):
            side = 1 if index % 2 else -1
            x, y = noise.uniform(-1.1, 3.3), side * (HALF_WIDTH + noise.uniform(0.85, 1.4))
            points.append({"path": drifting(x, y, noise.uniform(0.1, 0.5), side * noise.uniform(0.01, 0.1))})
        return points

    def scenario(self) -> dict[str, object]:
        cloud = {"latency": 0.12, "frame": self.cloud_frame} if self.points else {"rate": 0}
        return {
            "drive": {
                "duration": self.seconds,
                "repeat": REPEAT,
                "ego": [{"at": 10, "speed": 6, "over": 4, "yaw_rate": 0.02}, {"at": 26, "speed": 0, "over": 3.8}],
                "objects": self.crowd(),
                "points": self.near_points(),
                "clutter": {"points": self.points // 2, "path_poses": self.path_poses, "transforms": self.transforms},
                "streams": {
                    "tf": {"latency": 0.004},
                    "odometry": {"latency": 0.004},
                    "pointcloud": cloud,
                    "objects": {"latency": 0.12},
                },
                "nodes": self.nodes,
            }
        }
