"""A vehicle test on the emulated Pico with no host: a receiver that the board tunes, and an operator at one button.

The operator knows only what the display shows, and notes which of the receiver's levels it showed as taken.
"""

import base64
import json
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bench_pico
from kurtomax.cli.options import EXAMPLES
from kurtomax.cli.views.screen import pixels
from kurtomax.instrument import deploy
from kurtomax.logbook.log import Log
from kurtomax.record.journal import Journal
from pico import Pico

BUTTON = 15
SHORT, LONG = 0.1, 0.8  # seconds
CONFIG = f"""
source = scpi
source_unit = dBuV
source_uart = 1
source_tx = 4
source_rx = 5
source_baud = 115200
timeout = 1
tune = FREQ:CENT {{}}Hz
read_button = {BUTTON}
{bench_pico.DISPLAY}"""
POSITIONS = ("left horizontal", "left vertical", "right horizontal", "right vertical")
EDGES = (30, 34, 45, 60, 80, 100, 130, 170, 225, 300, 400, 525, 700, 850, 1000)
SPOTS = (32, 40, 55, 65, 90, 120, 150, 190, 280, 380, 450, 600, 750, 900)


@dataclass(frozen=True)
class Plan:
    """The ambient comes first, with one reading at each frequency."""

    positions: Sequence[str] = POSITIONS
    edges: Sequence[int] = EDGES
    spots: Sequence[int] = SPOTS
    repeats: int = 4

    def write(self, folder: Path) -> Path:
        folder.mkdir(exist_ok=True)
        text = f"""
            [test]
            vehicle = "Test car"
            [limit]
            name = "r10-broadband"
            distance = 10
            [decision]
            rule = "plain"
            [method]
            repeats = {self.repeats}
            coverage = "spots"
            interpolation = "log"
            positions = {list(self.positions)}
            bands_mhz = {list(self.edges)}
            frequencies_mhz = {list(self.spots)}
            [scatter]
            law = "gumbel"
            s = 1.2
            dof = 6
            [receiver]
            unit = "dBuV"
            detector = "quasi-peak"
            [[antenna]]
            file = {json.dumps(str(EXAMPLES / "example-antenna.csv"))}
            [[budget]]
            file = {json.dumps(str(EXAMPLES / "radiated-10m.csv"))}
        """
        (folder / "plan.toml").write_bytes(text.encode())
        return folder / "plan.toml"


SMALL = Plan(POSITIONS[:2], (30, 200, 1000), (65, 450), 2)


class Level(NamedTuple):
    position: str
    hz: int
    dbuv: float


class Receiver:
    """Each level is another, so that it can be traced. `position` is where the operator has put the antenna."""

    def __init__(self, seed: int) -> None:
        self.position, self.hz = "", 1_000_000_000
        self.given: list[Level] = []
        self._heard = b""
        self._thousandths = random.Random(seed).sample(range(4000), 4000)

    def __call__(self, data: bytes) -> bytes:
        *lines, self._heard = (self._heard + data).split(b"\n")
        return "".join(f"{answer}\n" for line in lines if (answer := self._answer(line.decode()))).encode()

    def _answer(self, line: str) -> str:
        if tune := re.fullmatch(r"FREQ:CENT (\d+)Hz", line):
            self.hz = int(tune[1])
        if line.endswith(":CALC:MARK1:Y?"):
            dbuv = (-5 if self.position == "ambient" else 6) + self._thousandths.pop() / 1000
            self.given.append(Level(self.position, self.hz, round(dbuv, 3)))
            return f"{dbuv:.3f}"
        return {"*IDN?": "Maker,Model,1,2", "UNIT:POW?": "DBUV", "FREQ:CENT?": f"{self.hz:+.9E}"}.get(line, "")


class At(NamedTuple):
    """How far a test has got: the set-up from 0, its step from 1, and the readings at that step."""

    set_up: int
    place: int
    readings: int


@dataclass
class Cuts:
    """`unshown` counts the readings that were on flash when the power failed, but not yet on the display."""

    made: int = 0
    in_a_write: int = 0
    after_shown: int = 0
    unshown: int = 0
    faults: list[str] = field(default_factory=list)


class Operator:
    """Deploys the plan. `delays` has, by the kind of press, the seconds from its end to its outcome on the display."""

    def __init__(self, pico: Pico, plan: Plan, folder: Path, seed: int = 1) -> None:
        self.pico, self.plan, self.folder = pico, plan, folder
        self.file, self.set_ups = plan.write(folder / "board"), ("ambient", *plan.positions)
        self.receiver = pico.receiver = Receiver(seed)
        self.at, self.is_set_up = At(0, 1, 0), False
        self.taken: list[Level] = []
        self.delays: dict[str, list[float]] = {"set up": [], "read": [], "go on": []}
        self.cuts = Cuts()
        self._font = _font(pico)
        (folder / "board.cfg").write_bytes(CONFIG.encode())
        command("deploy", "--port", pico.port, "--config", folder / "board.cfg", "--plan", self.file)
        self._await(lambda text: "SET UP 1/" in text, 30)

    @property
    def wanted(self) -> int:
        return self.plan.repeats if self.at.set_up else 1

    @property
    def is_done(self) -> bool:
        return self.at == (len(self.plan.positions), len(self.plan.spots), self.plan.repeats)

    def advance(self, **cut: float) -> None:
        """Read, or go on. `cut` is a power cut, as `Pico.set` takes it."""
        self._set_up()
        set_up, place, count = self.at
        if count < self.wanted:
            self._do("read", SHORT, At(set_up, place, count + 1), cut)
        else:
            self._do(
                "go on", SHORT, At(set_up, place + 1, 0) if place < len(self.plan.spots) else At(set_up + 1, 1, 0), cut
            )

    def undo(self, **cut: float) -> None:
        self._await(lambda text: ">undo" in text, 3, self.pico.press(BUTTON, LONG))
        self._do("undo", LONG, self.at._replace(readings=self.at.readings - 1), cut)

    def fetched(self) -> list[Level]:
        """The finals of the test's record, once they are fetched, as the receiver's levels."""
        command("fetch", self.file, "--port", self.pico.port)
        with Log(self.file.with_suffix(".db")) as log:
            finals = [(step, final.record) for step, final in Journal(log).readings.items()]
        levels = []
        for step, record in finals:
            hz = self.plan.spots[step.band] * 10**6
            assert record.frequency == hz and record.reading is not None and record.correction is not None
            levels.append(Level(step.position, hz, round(record.reading - record.correction, 3)))
        return levels

    def reports(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Of what was fetched, and of the same levels typed into `measure`."""
        keys = "".join(f"{level.dbuv}\n" for level in self.taken)
        typed = command("measure", self.plan.write(self.folder / "typed"), "--json", keys=keys)
        return json.loads(command("assess", self.file, "--json")), json.loads(typed)

    def _set_up(self) -> None:
        if not self.is_set_up:
            self.receiver.position, self.is_set_up = self.set_ups[self.at.set_up], True
            end = self.pico.press(BUTTON, SHORT)
            self.delays["set up"].append(self._await(lambda text: "press to read" in text, 3, end)[1] - end)

    def _do(self, kind: str, seconds: float, goal: At, cut: dict[str, float]) -> None:
        before = self.pico.set()
        end = self.pico.press(BUTTON, seconds, **cut)
        if cut:
            reached = self._through_a_cut(kind, goal, end, before)
        else:
            shown_at = self._await(lambda text: self._place_in(text) == goal, 3, end)[1]
            self.delays.get(kind, []).append(shown_at - end)
            reached = goal
        if reached == goal and kind == "read":
            self.taken.append(self.receiver.given[-1])
        elif reached == goal and kind == "undo":
            self.taken.pop()
        self.is_set_up &= reached.set_up == self.at.set_up
        self.at = reached

    def _through_a_cut(self, kind: str, goal: At, end: float, before: dict[str, Any]) -> At:
        """What was not yet on the display may have been done or not. What was on it must have been."""
        while (now := self.pico.set())["boots"] == before["boots"]:
            # There may be fewer writes than the cut was to wait for.
            if now["nanos"] / 1e9 > end + 0.6:
                self.pico.set(cutAfter=0, cutIn=0)
            time.sleep(0.02)
        was_shown = self._place_in(_text(now["shownAtCut"], self._font)) == goal
        text = self._await(lambda text: self._place_in(text) is not None, 30, end)[0]
        reached = self._place_in(text)
        assert reached
        self.is_set_up = "SET UP" not in text
        self.cuts.made += 1
        self.cuts.in_a_write += now["torn"] - before["torn"]
        self.cuts.after_shown += was_shown
        self.cuts.unshown += kind == "read" and reached == goal and not was_shown
        if reached != goal and (was_shown or reached != self.at):
            self.cuts.faults.append(f"{kind} from {self.at}, {'shown' if was_shown else 'not shown'}: then {reached}")
        return reached

    def _place_in(self, text: str) -> At | None:
        if set_up := re.search(r"SET UP (\d+)/", text):
            return At(int(set_up[1]) - 1, 1, 0)
        if step := re.search(r"^(\d+)/\d+ +(?:[a-zA-Z ,]+|\d+(?: MHz)? (\d+)/\d+)$", text, re.MULTILINE):
            return At(self.at.set_up, int(step[1]), int(step[2] or 0))
        return None

    def _await(self, wanted: Callable[[str], bool], seconds: float, released: float = 0) -> tuple[str, float]:
        """The display's text, and since when it has stood. It also waits for the button to have come to rest."""
        deadline, found = max(released, self.pico.seconds) + seconds, None
        while True:
            state = self.pico.set()
            text, now = _text(state["shown"], self._font), state["nanos"] / 1e9
            found = found or ((text, state["shownAt"] / 1e9) if wanted(text) else None)
            if found and now > released + SHORT:
                return found
            if now > deadline:
                raise TimeoutError(f"at {self.at}, the display still shows:\n{text}")
            time.sleep(0.02)


def whole_test(operator: Operator) -> None:
    """Through an undo, and three power cuts: in a write, after a reading, and while the button is down."""
    steps = len(operator.plan.spots) * len(operator.plan.positions)
    first = len(operator.plan.spots) + 1
    cuts: dict[int, dict[str, float]] = {
        first: {"cutAfter": 1},
        first + steps * operator.plan.repeats // 3: {"cutIn": 0.6},
        first + steps * operator.plan.repeats * 2 // 3: {"cutIn": SHORT / 2},
    }
    is_undone = False
    while not operator.is_done:
        operator.advance(**cuts.pop(len(operator.taken), {}))
        if not is_undone and operator.at == (2, 1, 2):
            operator.undo()
            is_undone = True


def seeded_cuts(operator: Operator, count: int, seed: int) -> None:
    """Each comes in a reading, a move or an undo. The presses between them let the journal's files grow."""
    draw = random.Random(seed)
    for _ in range(count):
        for _ in range(draw.choice((0, 0, 1, 2, 4))):
            operator.undo() if operator.is_done else operator.advance()
        is_undo = operator.is_done or (operator.at.readings > 0 and draw.random() < 0.15)
        # A long press acts 0.73 s after it begins, and a short one 0.03 s after it ends.
        moment = (0.7 if is_undo else SHORT) + draw.uniform(0, 0.35)
        cut = {"cutAfter": draw.randint(1, 4)} if draw.random() < 0.5 else {"cutIn": moment}
        (operator.undo if is_undo else operator.advance)(**cut)


@contextmanager
def in_the_field(plan: Plan, seed: int = 1) -> Iterator[Operator]:
    """At a new board."""
    with Pico() as pico, tempfile.TemporaryDirectory() as folder:
        bench_pico.await_format(pico)
        yield Operator(pico, plan, Path(folder), seed)


def cuts_on_a_board(seed: int, count: int) -> tuple[Cuts, list[Level], list[Level]]:
    """With the levels that were taken, and those that were fetched."""
    with in_the_field(Plan(), seed) as operator:
        seeded_cuts(operator, count, seed)
        return operator.cuts, operator.taken, operator.fetched()


def command(*arguments: object, keys: str = "") -> str:
    """What kurtomax prints. A verdict other than a pass is no error."""
    line = [sys.executable, "-m", "kurtomax", *map(str, arguments)]
    done = subprocess.run(line, input=keys, capture_output=True, encoding="utf-8", check=False)
    if done.returncode and not ("--json" in arguments and done.stdout):
        raise RuntimeError(done.stdout + done.stderr)
    return done.stdout


def _font(pico: Pico) -> bytes:
    """MicroPython's own, from the space on: eight columns to a character."""
    with bench_pico.repl(pico) as board:
        board.exec("import framebuf\nb = bytearray(760)\nf = framebuf.FrameBuffer(b, 760, 8, 0)")
        board.exec("f.text(bytes(range(32, 127)).decode(), 0, 0)")
        return deploy.call(board, "bytes(b)")


@lru_cache(8)
def _text(frame: str, font: bytes) -> str:
    """Each row of the picture that is all small characters, light on dark or dark on light."""
    characters = {font[8 * i : 8 * i + 8]: chr(32 + i) for i in range(95)}
    picture, lines = pixels(base64.b64decode(frame)), []
    for y in range(57):
        columns = np.packbits(picture[y : y + 8], axis=0, bitorder="little")[0]
        for row in (columns, columns[4:-4], ~columns, ~columns[4:-4]):
            line = "".join(characters.get(cell.tobytes(), "\0") for cell in row.reshape(-1, 8))
            if "\0" not in line and any(map(str.isalnum, line)):
                lines.append(line.strip())
    return "\n".join(lines)
