import socket
import threading
from contextlib import ExitStack

import pytest

from browser import Engineer, chromium, chromium_path
from kurtomax.files.plans import read_plan
from kurtomax.simulation import example
from kurtomax.simulation.bench import Bench
from kurtomax.simulation.receivers import ESR
from lab import LIMIT, Lab
from page_server import served
from support import require


@pytest.fixture(scope="module")
def browser():
    require(chromium_path(), "Chromium")
    with chromium() as opened:
        yield opened


@pytest.fixture
def page_on(browser):
    """Serves a folder, or opens another tab on an address. No script may fail, and nothing may leave the server."""
    engineers, requests = [], []
    with ExitStack() as stack:

        def open_page(where):
            address, server = (where, None) if isinstance(where, str) else stack.enter_context(served(where))
            engineer = Engineer(browser, address)
            engineer.address, engineer.server = address, server
            engineer.page.on("request", lambda request: requests.append(request.url))
            stack.callback(engineer.page.close)
            engineers.append(engineer)
            return engineer

        yield open_page
    assert not [error for engineer in engineers for error in engineer.errors]
    assert all(url.startswith(("http://127.0.0.1:", "data:")) for url in requests)


class HeldBench(Bench):
    """Notes where each stretch of a peak scan begins, and holds the first from `hold_at` MHz until it is let go."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.scanned, self.hold_at = [], 1e9
        self.holding, self.let_go = threading.Event(), threading.Event()

    def signals(self, hz, detectors, *arguments, **settings):
        if hz.size > 500 and "peak" in detectors and "quasi-peak" not in detectors:
            self.scanned.append((self.position, round(hz[0] / 1e6)))
            if hz[0] >= 1e6 * self.hold_at:
                self.holding.set()
                self.let_go.wait(60)
        return super().signals(hz, detectors, *arguments, **settings)


@pytest.fixture
def small_plan(tmp_path):
    """Two positions from 100 to 600 MHz. The simulated vehicle reads 39.5 dBµV/m at 486.25 MHz in the second."""

    def write(resource="sim", limit=43):
        lab = Lab(tmp_path)
        (tmp_path / "right-1.csv").unlink()
        lab.write("limit.toml", LIMIT.replace("400", "600").replace("level = 40", f"level = {limit}"))
        blocks = f'[test]\nvehicle = "Small car"\n[receiver]\nresource = "{resource}"\n[[antenna]]\ndb = 10\n'
        return lab.plan(blocks, 'bands_mhz = [100, 400, 600]\nrepeats = 2\ncoverage = "full"\nambient = false')

    return write


@pytest.fixture
def receiver(small_plan):
    """A stand-in on the network, which the plan names. The test moves its antenna."""
    bench = HeldBench(read_plan(small_plan()), example.site())
    bench.arrange("left")
    with ESR(bench) as stand_in:
        small_plan(stand_in.resource)
        yield stand_in
        bench.let_go.set()


@pytest.fixture
def closed_port():
    """Ours, and with nothing listening on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]
