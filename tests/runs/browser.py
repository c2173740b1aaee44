"""A report in headless Chromium, used through its controls alone."""
import os
import re
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

MARGIN = {"left": 88, "right": 128, "top": 16, "bottom": 50}


class Browser:
    """Places are pixels from the middle of the view, right and down."""

    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ("headless", "disable-gpu", "disable-quic", "no-first-run", "disable-background-networking",
                     "disable-component-update", "disable-sync", "disable-dev-shm-usage", "window-size=1000,1300",
                     *(["no-sandbox"] if os.geteuid() == 0 else [])):
            options.add_argument(f"--{flag}")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)

    def __getitem__(self, name):
        return self.driver.find_element("id", name)

    def open(self, directory):
        self.driver.get((directory / "report.html").as_uri())
        self.settle()
        self.driver.execute_script("arguments[0].scrollIntoView()", self["explorer"])
        return self

    def settle(self):
        def drawn(driver):
            assert driver.get_log("browser") == []
            return self["explorer"].get_attribute("aria-busy") == "false"

        WebDriverWait(self.driver, 60, poll_frequency=0.02).until(drawn)
        assert self.driver.get_log("browser") == []

    def act(self, actions):
        actions.perform()
        self.settle()

    def actions(self):
        return ActionChains(self.driver, duration=0)

    def press(self, name, keys=None):
        self[name].send_keys(keys) if keys else self[name].click()
        self.settle()

    def choose(self, name, text):
        Select(self[name]).select_by_visible_text(text)
        self.settle()

    def on_canvas(self, right, down):
        return (self["picture"], round(right + (MARGIN["left"] - MARGIN["right"]) / 2),
                round(down + (MARGIN["top"] - MARGIN["bottom"]) / 2))

    def wheel(self, right, down, notches):
        self.act(self.actions().scroll_from_origin(ScrollOrigin(*self.on_canvas(right, down)), 0, -100 * notches))

    def drag(self, right, down):
        self.act(self.actions().move_to_element_with_offset(*self.on_canvas(0, 0)).click_and_hold()
                 .move_by_offset(right, down).release())

    def read(self, right, down):
        """What is shown under the pointer, by name; None outside the domain."""
        self.act(self.actions().move_to_element_with_offset(*self.on_canvas(right, down)))
        text = self["reading"].text.replace("−", "-")
        found = {name: [float(number) for number in re.findall(r"-?\d[\d.e-]*", value)] for name, value in
                 re.findall(r"(\w+)(?: =| (?=\d))((?:[\s,]*\[.*\])+| ?-?\d[\d.e-]*)", text)}
        return {name: value[0] if len(value) == 1 else value for name, value in found.items()} or None

    @property
    def caption(self):
        return self["caption"].text.replace("−", "-")

    def colours(self):
        """How many the middle of the view has."""
        return self.driver.execute_script("""
            const canvas = arguments[0], pen = new OffscreenCanvas(300, 300).getContext("2d");
            pen.drawImage(canvas, 150 - canvas.width / 2, 150 - canvas.height / 2);
            return new Set(new Uint32Array(pen.getImageData(0, 0, 300, 300).data.buffer)).size;""", self["picture"])
