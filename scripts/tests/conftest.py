import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def installed():
    """The `bin` folder of the fresh environment that scripts/test-python installs the wheel in."""
    return Path(os.environ["CHECKER_ENVIRONMENT"], "bin")


@pytest.fixture
def binary(installed):
    return installed / "checker"


@pytest.fixture
def checker(binary, tmp_path):
    """Runs a command in the test's folder, and requires that it succeeds."""

    def run(*arguments):
        done = subprocess.run([binary, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
