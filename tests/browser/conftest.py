import os

import pytest
from playwright.sync_api import sync_playwright

from benchmarks.server import serve
from tests.browser.driver import FLAGS, Tab, find_chromium


@pytest.fixture(scope="package")
def browser():
    path = find_chromium()
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=FLAGS)


@pytest.fixture(scope="package")
def server_home(tmp_path_factory):
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="package")
def address(browser, server_home):
    with serve(server_home) as server:
        yield server.address


@pytest.fixture
def tab(browser, address):
    tab = Tab(browser, address)
    yield tab
    tab.context.close()
