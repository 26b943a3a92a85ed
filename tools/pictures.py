"""Makes the manual's pictures of the page, from a simulated vehicle."""

import tempfile
from pathlib import Path

from browser import LAPTOP, POSITIONS, Engineer, chromium, served
from kurtomax.simulation import demo

IMAGES = Path(__file__).parent.parent / "docs" / "images"
PARTS = {"Antenna": "example-antenna.csv", "Cable": "example-cable.csv", "Uncertainty": "radiated-10m.csv"}


def save(engineer: Engineer, name: str, height: int = LAPTOP[1]) -> None:
    page = engineer.page
    page.mouse.move(0, 0)
    page.wait_for_timeout(1500)
    page.screenshot(path=IMAGES / f"{name}.png", clip={"x": 0, "y": 0, "width": LAPTOP[0], "height": height})


def live_test(engineer: Engineer) -> None:
    engineer.page.get_by_text("Plans, logs and reports are kept in").evaluate("line => line.remove()")
    save(engineer, "start", 385)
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


def main() -> None:
    with tempfile.TemporaryDirectory() as name, chromium() as browser, served(Path(name, "tests")) as (address, _):
        engineer = Engineer(browser, address)
        live_test(engineer)
        from_exports(engineer, demo.write_test(Path(name, "bench")).parent)


if __name__ == "__main__":
    main()
