"""The page in Chromium, for the tests, the benchmarks and the manual's pictures."""

import os
import re
import shutil
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

PATIENCE = int(os.environ.get("KURTOMAX_PATIENCE", 120_000))  # ms
LAPTOP = (1366, 768)
POSITIONS = ("left horizontal", "left vertical", "right horizontal", "right vertical")
SET_UPS = ("before the test", *POSITIONS, "after the test")
KURTOMAX = (sys.executable, "-m", "kurtomax")


def chromium_path() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome", "chrome"))), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium_path())


@contextmanager
def served(folder: Path | str, command: Sequence[str] = KURTOMAX) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    """The page's address, and the process behind it. That must print no traceback."""
    arguments, said = [*command, "gui", str(folder), "--no-browser"], list[bytes]()
    process = subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert process.stdout and process.stderr
    threading.Thread(target=said.extend, args=[process.stderr], daemon=True).start()
    try:
        address = process.stdout.readline().decode().strip()
        assert address.startswith("http://"), said
        yield address, process
        assert not any(b"Traceback" in line for line in said), b"".join(said).decode(errors="replace")
    finally:
        process.terminate()
        process.wait()


class Engineer:
    """Uses the page by what it shows. `errors` are those of the page's scripts."""

    def __init__(self, browser: Browser, address: str, size: tuple[int, int] = LAPTOP) -> None:
        self.page: Page = browser.new_page(viewport={"width": size[0], "height": size[1]})
        self.errors: list[str] = []
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.set_default_timeout(PATIENCE)
        self.page.goto(address)

    def press(self, name: str) -> None:
        self.page.get_by_role("button", name=name, exact=True).click()

    def go_to(self, name: str) -> None:
        self.page.locator("nav").get_by_role("link", name=name).click()
        expect(self.page.locator("nav [aria-current]")).to_have_text([name])

    def fill(self, label: str, text: str) -> None:
        field = self.page.get_by_role("textbox", name=label).or_(self.page.get_by_role("combobox", name=label)).first
        field.fill(text)
        field.press("Tab")

    def drop(self, label: str, *files: Path) -> None:
        field = self.page.get_by_label(label)
        field.set_input_files(files)
        expect(field).to_have_value("")

    def sees(self, text: str, within: str = "body") -> Locator:
        found = self.page.locator(within).get_by_text(text).filter(visible=True).first
        expect(found).to_be_visible()
        return found

    def waits_at(self, set_up: str) -> None:
        expect(self.page.locator(".next")).to_contain_text(set_up, ignore_case=True)
        expect(self.page.locator(".lead")).to_contain_text("Set up, then")

    def measures(self, *set_ups: str) -> None:
        """With the keyboard alone."""
        for set_up in set_ups:
            self.waits_at(set_up)
            self.page.keyboard.press("Enter")
            expect(self.page.locator(".next")).not_to_contain_text(set_up, ignore_case=True)

    def leads_the_job(self) -> list[list[str]]:
        """From the job's screen, and back to it. Returns the set-ups of each test."""
        page, led = self.page, list[list[str]]()
        while True:
            expect(page.locator("#next, a.large:text('Go on to the report')")).to_be_focused()
            if not page.locator("#next").count():
                return led
            page.keyboard.press("Enter")
            led.append([])
            while True:
                expect(page.locator(".lead")).to_have_text(re.compile("^(Set up, then|Finished)"))
                if page.locator(".lead").text_content() == "Finished":
                    break
                led[-1].append(page.locator(".next").inner_text())
                self.measures(led[-1][-1])
            self.go_to("Job")

    def types(self, label: str, keys: str, within: str = "body") -> Locator:
        """By real keystrokes, as fast as they go, over what the field has. It keeps the keyboard."""
        field = self.page.locator(within).get_by_role("textbox", name=label).first
        field.click()
        self.page.keyboard.press("Control+a")
        for i, text in enumerate(keys.split("\t")):
            if i:
                self.page.keyboard.press("Tab")
            self.page.keyboard.type(text)
        return field

    def opens(self, screen: str, test: str = "plan.toml") -> None:
        self.page.evaluate("hash => { location.hash = hash }", f"{screen}/{quote(test, safe='')}")
        expect(self.page.locator("nav [aria-current]")).to_have_attribute("href", f"#{screen}/{quote(test, safe='')}")

    def writes_the_report(self) -> None:
        self.go_to("Report")
        self.press("Write the report")
        expect(self.page.frame_locator("iframe").locator("h1").first).to_be_visible()
