"""What the tests of the pages share."""

import contextlib
import csv
import json
import time

from selenium.webdriver import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

DESIGN_PAGES = "--profile=documented"


def open_alone(browser, page, folder):
    """Moved away from its plots, the page must need nothing else."""
    browser.get(page.rename(folder / "alone.html").as_uri())
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert browser.get_log("browser") == []
    assert browser.execute_script("return document.documentElement.scrollWidth <= innerWidth")


@contextlib.contextmanager
def emulated(browser, command, settings, undoing, undone):
    browser.execute_cdp_cmd(f"Emulation.{command}", settings)
    try:
        yield
    finally:
        browser.execute_cdp_cmd(f"Emulation.{undoing}", undone)


def visit(browser, page, address=""):
    browser.get("about:blank")
    browser.get(page.as_uri() + address)


def find(browser, selector):
    return browser.find_element(By.CSS_SELECTOR, selector)


def in_view(browser, selector):
    """Clear of the contents bar."""
    element = find(browser, selector)
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
    return element


def click(browser, selector):
    in_view(browser, selector).click()


def wait(browser, holds):
    WebDriverWait(browser, 120, 0.05).until(lambda _: holds())


def text_of(browser, name):
    return browser.find_element(By.ID, name).get_attribute("textContent")


def starting(browser):
    return find(browser, "#panel .actions b").text


def press(browser, *keys):
    ActionChains(browser).send_keys(*keys).perform()


def choose(browser, selector, value):
    Select(in_view(browser, selector)).select_by_value(value)


def mark(browser, where, label):
    choose(browser, f"{where} .mark", label)


def label_shown(browser, where):
    return Select(find(browser, f"{where} .mark")).first_selected_option.get_attribute("textContent")


def shown_items(browser):
    items = browser.find_elements(By.CSS_SELECTOR, "[data-kind]")
    return [item.get_attribute("data-kind") for item in items if item.is_displayed()]


def save_labels(browser, folder, name="labels.csv"):
    click(browser, "#save-labels")
    file = browser.downloads / name
    deadline = time.monotonic() + 120
    while list(browser.downloads.iterdir()) != [file] or not file.stat().st_size:
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return file.replace(folder / "saved.csv")


def rows(path, *columns):
    with path.open(newline="") as file:
        return [tuple(row[column] for column in columns) for row in csv.DictReader(file)]


def fleet_score(folder):
    totals = json.loads((folder / "fleet.json").read_text())["totals"]
    return [totals[name] for name in ["hits", "misses", "false_alarms", "unreviewed_alarms"]]
