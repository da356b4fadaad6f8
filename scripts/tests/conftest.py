import os
import shutil
import subprocess
from pathlib import Path

import pytest
from selenium import webdriver

ROOT = Path(__file__).resolve().parents[2]
FLAGS = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync"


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
    """Runs a command in the test's folder, and requires that it exits with `status`."""

    def run(*arguments, status=0):
        done = subprocess.run([binary, *map(str, arguments)], cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == status, done.stderr
        return done.stdout

    return run


@pytest.fixture
def synth(checker, tmp_path):
    def write(name, drive):
        (tmp_path / "drive.yaml").write_text(f"drive: {drive}")
        checker("synth", "drive.yaml", "--out", name)

    return write


@pytest.fixture
def fleet(checker, root, tmp_path):
    name = '=<img src=x> "#1", 100%'
    (tmp_path / "drives").mkdir()
    shutil.copy(root / "scenarios/demo.mcap", tmp_path / f"drives/{name}.mcap")
    checker("synth", root / "scenarios/narrow-lane.yaml", "--out", "drives/lane.mcap")
    # The same lane on the next day, because a copy would count only once.
    lane = (root / "scenarios/narrow-lane.yaml").read_text()
    (tmp_path / "twin.yaml").write_text(lane.replace("drive:\n", "drive:\n  start_time: 1767362400\n"))
    checker("synth", "twin.yaml", "--out", "drives/twin.mcap")
    checker("replay", "drives", "--profile=documented", "--out", "out")
    return name


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    chromium, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    assert chromium and driver, "install chromium and its driver"
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    # Chromium's sandbox refuses to run as root.
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    profile = tmp_path_factory.mktemp("profile")
    for flag in [*FLAGS.split(), *as_root, "--window-size=1280,900", f"--user-data-dir={profile}"]:
        options.add_argument(flag)
    with webdriver.Chrome(options=options, service=webdriver.ChromeService(driver)) as chrome:
        chrome.downloads = tmp_path_factory.mktemp("downloads")
        chrome.execute_cdp_cmd(
            "Browser.setDownloadBehavior", {"behavior": "allow", "downloadPath": str(chrome.downloads)}
        )
        yield chrome


@pytest.fixture(scope="session")
def firefox(tmp_path_factory):
    program, driver = shutil.which("firefox-esr") or shutil.which("firefox"), shutil.which("geckodriver")
    assert program and driver, "install Firefox and geckodriver"
    downloads = tmp_path_factory.mktemp("downloads")
    options = webdriver.FirefoxOptions()
    options.binary_location = program
    for flag in ["--headless", "--width=1280", "--height=900"]:
        options.add_argument(flag)
    # As users have it. geckodriver would let local files share their storage.
    options.set_preference("security.fileuri.strict_origin_policy", True)
    options.set_preference("browser.download.folderList", 2)
    options.set_preference("browser.download.dir", str(downloads))
    options.set_preference("browser.download.alwaysOpenPanel", False)
    with webdriver.Firefox(options=options, service=webdriver.FirefoxService(driver)) as driven:
        driven.downloads = downloads
        yield driven


@pytest.fixture(params=["browser", "firefox"], ids=["chromium", "firefox"])
def any_browser(request):
    return request.getfixturevalue(request.param)
