"""What can go wrong, in the program's own words."""

import warnings
from typing import Any


class CheckerError(Exception):
    """The program could not do the job. `status` is its exit status."""

    def __init__(self, message: str, status: int = 2) -> None:
        super().__init__(message)
        self.status = status


class CheckFailed(CheckerError):
    """The job was done, but `fail_on`, `require` or `must_pass` does not hold. `result` has its results."""

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message, 1)
        self.result = result


class CheckerWarning(UserWarning):
    """Something may make the result differ from the vehicle's."""


class DamageWarning(CheckerWarning):
    """A recording, or a part of one, could not be read, and the result lacks it."""


# Python would show a warning only once for each line of the caller's.
warnings.filterwarnings("always", category=DamageWarning, append=True)
