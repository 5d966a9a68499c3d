"""Headless Chromium, driven by Selenium."""

import os
import shutil

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

from .paths import BUILD, scratch_folder
from .process import wait_until

FLAGS = [
    "--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
    "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage",
    "--no-proxy-server", "--window-size=1000,800",
    # The tests' own authority signed the servers' certificate.
    "--ignore-certificate-errors",
    # No name leads off this machine.
    "--host-resolver-rules=MAP *.test 127.0.0.1, MAP localhost 127.0.0.1, MAP * ~NOTFOUND,"
    " EXCLUDE 127.0.0.1",
]


class Chromium(webdriver.Chrome):
    def __init__(self):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
        for flag in [*FLAGS, *as_root, f"--user-data-dir={scratch_folder('chromium')}"]:
            options.add_argument(flag)
        super().__init__(service=Service(shutil.which("chromedriver")), options=options)
        self.implicitly_wait(30)

    def reset(self):
        self.get("about:blank")
        self.execute_cdp_cmd("Network.clearBrowserCookies", {})
        self.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
        self.allow_scripts(True)

    def allow_scripts(self, allowed):
        self.execute_cdp_cmd("Emulation.setScriptExecutionDisabled", {"value": not allowed})

    def act_as_phone(self):
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": 360, "height": 640, "deviceScaleFactor": 1, "mobile": True})

    def find(self, selector):
        return self.find_element(By.CSS_SELECTOR, selector)

    @property
    def text(self):
        return self.find("body").text

    def wait_for_url(self, url):
        wait_until(lambda: self.current_url == url, f"Chromium to arrive at {url}")

    def sign_in(self, user="alice"):
        """Fills in the form of SimpleSAMLphp."""
        self.find("#username").send_keys(user)
        self.find("#password").send_keys(user + "\n")

    def screenshot(self, name):
        """Saves the window as screenshots/NAME.png in the build folder."""
        folder = BUILD / "screenshots"
        folder.mkdir(exist_ok=True)
        self.save_screenshot(str(folder / f"{name}.png"))
