"""Driving the dashboard in Chromium."""

import json
import math
import shutil
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import expect
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
IDLE = "[data-testid=stApp][data-test-script-state=notRunning]"
MAP = "[data-testid=stDeckGlJsonChart]"
LONGEST_WAIT_MS = 240_000  # A first page waits for the kernels to compile, on cores that other tests are using.

expect.set_options(timeout=LONGEST_WAIT_MS)


def find_chromium():
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


class Tab:
    """One browser tab. Requests to any other host are aborted and listed in `outside`."""

    def __init__(self, browser, address, **context):
        self.address, self.outside, self.decks = address, [], []
        self.context = browser.new_context(viewport={"width": 1440, "height": 900}, **context)
        self.context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", self._abort)
        self.page = self.context.new_page()
        self.page.set_default_timeout(LONGEST_WAIT_MS)
        self.page.on("websocket", lambda link: link.on("framereceived", self._note_deck))

    def _abort(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def _note_deck(self, frame):
        chart = ForwardMsg.FromString(frame).delta.new_element.deck_gl_json_chart
        if chart.json:
            self.decks.append(json.loads(chart.json))

    def open(self, path="", **settings):
        self.page.goto(f"{self.address}/{path}?{urlencode(settings, doseq=True)}")
        self.page.locator("[data-testid=stSidebar] [data-testid=stSelectbox]").first.wait_for()
        return self.settle()

    def settle(self):
        """Wait until the script has been idle for a moment."""
        calm = 0
        while calm < 3:
            self.page.wait_for_timeout(150)
            calm = calm + 1 if self.page.locator(IDLE).count() else 0
        expect(self.page.locator("[data-testid=stException]")).to_have_count(0, timeout=1)
        return self

    def wait_for_map(self):
        self.page.locator(f"{MAP} canvas").first.wait_for()
        self.page.wait_for_timeout(2500)
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
        return self

    def layer(self, name):
        return next(layer["data"] for layer in self.decks[-1]["layers"] if layer["id"].startswith(name))

    def pixel(self, longitude, latitude):
        view, box = (
            self.decks[-1]["initialViewState"],
            self.page.locator(f"{MAP} canvas").first.bounding_box(),
        )
        scale = 512 * 2 ** view["zoom"] / math.tau
        north = math.asinh(math.tan(math.radians(latitude))) - math.asinh(math.tan(math.radians(view["latitude"])))
        east = math.radians(longitude - view["longitude"])
        return box["x"] + box["width"] / 2 + scale * east, box["y"] + box["height"] / 2 - scale * north

    def click_map(self, longitude, latitude):
        self.page.mouse.move(*self.pixel(longitude, latitude))
        self.page.wait_for_timeout(700)
        # Software picking overruns deck.gl's 250 ms limit for a tap, unless the clock stands still.
        self.page.evaluate("() => { window.realNow = Date.now; const now = Date.now(); Date.now = () => now; }")
        self.page.mouse.down()
        self.page.mouse.up()
        self.page.evaluate("() => { Date.now = window.realNow; }")
        self.page.wait_for_timeout(1000)
        return self.settle()

    def click_zone(self, zones, zone_id):
        return self.click_map(*zones.centres[zones.position[zone_id]])

    def nudge(self, label, key="ArrowRight"):
        self.page.get_by_role("slider", name=label).press(key)
        self.page.wait_for_timeout(500)
        return self.settle()

    def choose(self, label, option):
        box = self.page.get_by_role("combobox", name=label).first
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def press(self, name, role="button", index=0):
        self.page.get_by_role(role, name=name).nth(index).click()
        return self.settle()

    def click_text(self, text):
        self.page.get_by_text(text, exact=True).first.click()
        return self.settle()

    def upload(self, index, *paths):
        self.page.locator("input[type=file]").nth(index).set_input_files(paths)
        self.page.wait_for_timeout(1500)
        return self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).click()
        return started.value.path()

    def settings(self):
        return parse_qs(urlsplit(self.page.url).query)

    def expect_text(self, text):
        expect(self.page.get_by_text(text).first).to_be_visible()
