"""Replays Autoware's surround obstacle checker and collision detector on recorded drives, without ROS.

    result = checker.replay("drive.mcap", profile="autoware-0.47", set={"collision.collision_distance": 0.2})
    result.events  # a Polars frame

Each function runs the `checker` program that came with this package, and reads the files that it writes.
"""

from .commands import diff, replay, sweep
from .errors import CheckerError, CheckerWarning, CheckFailed, DamageWarning
from .results import Compared, Replayed, Swept

__all__ = [
    "CheckFailed",
    "CheckerError",
    "CheckerWarning",
    "Compared",
    "DamageWarning",
    "Replayed",
    "Swept",
    "diff",
    "replay",
    "sweep",
]
