"""Headless Chromium, under Selenium."""
import os
import shutil
from contextlib import contextmanager

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

_FLAGS = ("headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync "
          "disable-component-update disable-dev-shm-usage no-proxy-server window-size=1440,960")


@contextmanager
def chromium():
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in _FLAGS.split():
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # It refuses to start as root otherwise.
    options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
    # Chromium's processes end a moment after it, and must not be taken for the network's leftovers.
    environment = {name: value for name, value in os.environ.items() if name != "HULA_RUN_DIR"}
    service = Service(shutil.which("chromedriver"), env=environment)
    with webdriver.Chrome(service=service, options=options) as driver:
        yield driver


def texts(driver, selector):
    """In one step, since the page redraws between any two."""
    return driver.execute_script(
        "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent.trim())", selector)
