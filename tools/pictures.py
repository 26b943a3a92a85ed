"""Makes the manual's pictures of the page and the display, from a simulated vehicle."""

import tempfile
import time
from pathlib import Path

import numpy as np

from browser import LAPTOP, POSITIONS, Engineer, chromium, served
from kurtomax.cli.views import screen
from kurtomax.files.text import read_text, write_text
from kurtomax.instrument.client import connect
from kurtomax.instrument.simulator import Simulator
from kurtomax.live import itinerary
from kurtomax.simulation import demo, example
from kurtomax.simulation.bench import Bench

IMAGES = Path(__file__).parent.parent / "docs" / "images"
SPOTS = (32, 40, 50, 70, 90, 115, 150, 200, 260, 350, 450, 600, 750, 900)  # MHz
PARTS = {"Antenna": "example-antenna.csv", "Cable": "example-cable.csv", "Uncertainty": "radiated-10m.csv"}


def save(engineer: Engineer, name: str, height: int = LAPTOP[1]) -> None:
    page = engineer.page
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)
    page.screenshot(path=IMAGES / f"{name}.png", clip={"x": 0, "y": 0, "width": LAPTOP[0], "height": height})


def live_test(engineer: Engineer) -> None:
    engineer.page.get_by_text("Plans, logs and reports are kept in").evaluate("line => line.remove()")
    save(engineer, "start", 380)
    engineer.press("Try it with a simulated vehicle")
    engineer.measures("before the test", *POSITIONS[:3])
    engineer.fill("MHz", "486.25")
    engineer.page.locator(".closer select").select_option("left vertical")
    engineer.press("Search and take finals")
    engineer.measures("left vertical")
    engineer.waits_at("right vertical")
    save(engineer, "measure")


def from_exports(engineer: Engineer, bench: Path) -> None:
    engineer.go_to("All tests")
    engineer.fill("Vehicle", "Simulated van")
    engineer.press("Create the test")
    for label, name in PARTS.items():
        engineer.drop(f"Add a file: {label}", bench / name)
    save(engineer, "set-up")
    engineer.press("Go on to Exports")
    files = {name: sorted(bench.glob(f"scans/{name.replace(' ', '-')}*")) for name in POSITIONS}
    engineer.drop("Add exports: ambient", *bench.glob("scans/ambient*"))
    for name in POSITIONS:
        engineer.drop(f"Add exports: {name}", *(file for file in files[name] if "scan" in file.name))
    engineer.sees("right vertical", "table")
    save(engineer, "exports")
    for name in POSITIONS:
        engineer.drop(f"Add exports: {name}", *(file for file in files[name] if "scan" not in file.name))
    engineer.go_to("Verdict")
    engineer.sees("✓ PASS", ".verdict")
    save(engineer, "verdict")
    engineer.writes_the_report()
    save(engineer, "report")


def leading(plan: Path) -> None:
    """A test at spot frequencies, on the firmware."""
    write_text(
        plan,
        read_text(plan)
        .replace("recheck = true", "recheck = false")
        .replace("[method]", f"[method]\nfrequencies_mhz = {list(SPOTS)}"),
    )
    steps = itinerary.of(plan)
    bench, readings = Bench(steps.judge.plan, example.site(seed=10)), []
    for step in steps.wanted.elements():
        bench.arrange(step.position)
        readings += bench.signal(np.array([step.frequency(bench.plan)]), "quasi-peak", 120e3, 1).round(1).tolist()

    class Leading(Simulator):
        def _install(self) -> None:
            super()._install()
            for name, data in steps.files({"source": "simulated"}).items():
                (self.folder / name).write_bytes(data)

    frames = []
    with Leading(steps.profiles[0], readings, display=True) as board, connect(board.port) as instrument:

        def look() -> None:
            time.sleep(0.5)
            frames.append(board.frame() or b"")

        for number, count in enumerate(steps.wanted.values(), 1):
            for _ in range(count):
                instrument.trigger()
            if number == len(SPOTS) + 7:
                look()
            instrument.command("PLAN:NEXT")
            if number == len(SPOTS):  # the ambient is done
                look()
        look()
    screen.save(b"".join(frames), IMAGES / "leading.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        leading(demo.write_test(Path(name)))
    with tempfile.TemporaryDirectory() as name, chromium() as browser, served(Path(name, "tests")) as (address, _):
        engineer = Engineer(browser, address)
        live_test(engineer)
        from_exports(engineer, demo.write_test(Path(name, "bench")).parent)


if __name__ == "__main__":
    main()
