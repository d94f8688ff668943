import os
import shutil

import pytest
from filelock import FileLock
from selenium import webdriver

from season import play_season

FLAGS = ("headless", "disable-gpu", "no-first-run", "disable-background-networking", "disable-component-update")


@pytest.fixture(scope="session")
def season(tmp_path_factory, common_folder):
    """The folder of the season's workspaces. Of several test processes, the first plays it, and the others copy it."""
    folder, common = tmp_path_factory.mktemp("season") / "stages", common_folder / "season"
    with FileLock(common.with_suffix(".lock")):
        if common.exists():
            return shutil.copytree(common, folder)
        folder.mkdir()
        play_season(folder)
        shutil.copytree(folder, common)
    return folder


@pytest.fixture(scope="module")
def browser():
    chromium, driver = shutil.which("chromium") or shutil.which("google-chrome"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs Chromium and ChromeDriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS:
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as page:
        yield page
