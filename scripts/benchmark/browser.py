"""How long a page takes to open."""

import os
import shutil
import time
from pathlib import Path

from selenium import webdriver


def opening_seconds(page: Path) -> float:
    """Until the player has drawn its first moment, in headless Chromium."""
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium") or "chromium"
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    for flag in [
        "--headless",
        "--disable-gpu",
        "--disable-background-networking",
        "--disable-component-update",
        *as_root,
    ]:
        options.add_argument(flag)
    with webdriver.Chrome(options=options, service=webdriver.ChromeService(shutil.which("chromedriver"))) as browser:
        start = time.perf_counter()
        browser.get(page.as_uri())
        if not browser.find_element("id", "moment").text:
            raise RuntimeError("the player did not start")
        return time.perf_counter() - start
