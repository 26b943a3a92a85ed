"""How soon the page shows a reading, and a zoom. The server and Chromium share this machine."""

import tempfile
import time
from datetime import datetime
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from browser import Engineer, chromium, served
from kurtomax.emi.plan import AMBIENT
from kurtomax.files.plans import read_plan
from kurtomax.gui.folder import Folder
from kurtomax.gui.questions import tests
from kurtomax.logbook.log import Log
from kurtomax.logbook.notes import FinalTaken
from kurtomax.simulation import example
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.receivers import ESR
from kurtomax.uncertainty.laws import Floats

DESKTOP = (1920, 1080)
# Notes the time of the first frame after each change, by the value that an element then has.
_NOTE_FRAMES = """([selector, key]) => {
  const element = document.querySelector(selector);
  window.frames_at = [];
  new MutationObserver(() => {
    const value = element.dataset[key];
    requestAnimationFrame(() => setTimeout(() => frames_at.push([value, Date.now()])));
  }).observe(element, { attributeFilter: [`data-${key}`] });
  addEventListener("keydown", () => (window.pressed_at = Date.now()), true);
}"""


class _Paced(Bench):
    """A final takes its dwell, as on a receiver."""

    def signals(
        self, hz: Floats, detectors: list[str], bandwidth: float, dwell: float, at_once: bool = False
    ) -> list[Floats]:
        time.sleep(dwell * (hz.size == 1))
        return super().signals(hz, detectors, bandwidth, dwell, at_once)


def reading_delays() -> list[float]:
    """In ms, from the instrument's record to the frame that shows it, for each final of one position."""
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        plan = Path(name, tests.simulated_test(Folder(Path(name))))
        bench = _Paced(read_plan(plan), example.site())
        with ESR(bench) as receiver, served(name) as (address, _):
            with plan.open("a", encoding="utf-8") as file:
                file.write(f'[receiver]\nresource = "{receiver.resource}"\n')
            engineer = Engineer(browser, f"{address}#measure/{plan.name}", DESKTOP)
            engineer.press("Connect")
            engineer.measures(AMBIENT)
            bench.arrange("left horizontal")
            engineer.page.evaluate(_NOTE_FRAMES, [".readout", "seq"])
            expect.set_options(timeout=600_000)  # the finals take their real time
            engineer.measures("left horizontal")
            shown = {int(seq): at for seq, at in reversed(engineer.page.evaluate("frames_at")) if seq}
        with Log(plan.with_suffix(".db")) as log:
            taken = {e.record.seq: 1000 * datetime.fromisoformat(e.utc).timestamp() for e in log.entries()}
            return [shown[note.seq] - taken[note.seq] for _, note in log.read(FinalTaken)]


def zoom_delays(points: int) -> list[float]:
    """In ms, from each key to the frame that shows the new view: six steps in, and six out."""
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        plan = Path(name, tests.simulated_test(Folder(Path(name))))
        table = np.column_stack([np.linspace(30, 1000, points), np.random.default_rng(0).normal(-5, 1.5, points)])
        head = "Simulated export\nDetector,Peak\nFrequency (MHz),Level (dBuV)"
        np.savetxt(plan.with_name("scan.csv"), table, "%.6f,%.2f", header=head, comments="")
        with plan.open("a", encoding="utf-8") as file:
            file.write('left_vertical = ["scan.csv"]\n')
        with served(name) as (address, _):
            page = Engineer(browser, f"{address}#verdict/{plan.name}", DESKTOP).page
            plot, delays = page.locator("[data-shown]"), []
            expect(plot).to_be_visible()
            page.wait_for_timeout(1000)
            page.evaluate(_NOTE_FRAMES, ["[data-shown]", "shown"])
            for key in "++++++------":
                page.evaluate("frames_at = []")
                plot.press(key)
                page.wait_for_timeout(1000)
                delays.append(page.evaluate("frames_at[0][1] - pressed_at"))
            return delays
