"""A network analyser's Touchstone file, as S21 in dB: a cable's loss or an amplifier's gain, with its sign."""

import io
import re
import warnings

import numpy as np

from kurtomax.errors import InputError
from kurtomax.files.traces.formats import Text
from kurtomax.files.traces.trace import Curve

NAME = "Touchstone"
_OPTIONS = re.compile(
    r"(?im)^[ \t]*#(?=.*\b(?:[SYZGH]|MA|RI)\b)(?:[ \t]+(?:[KMG]?HZ|[SYZGH]|DB|MA|RI|R[ \t]+\S+)){3,}[ \t]*(?:!.*)?$"
)
_TWO_PORT_CELLS, _NOISE_CELLS = 9, 5


def read(file: Text) -> list[Curve]:
    by_name = re.fullmatch(r"(?i)\.s(\d+)p", file.path.suffix)
    if not (by_name or _OPTIONS.search(file.head)):
        return []
    from skrf.io import Touchstone  # and not skrf.Network, which would first try to unpickle the file

    options = re.search(r"(?m)^[ \t]*#.*", file.text)
    rows, noise = _data(file)
    if not (rows and options):
        raise InputError(f"{file.path}: a Touchstone file needs its # line of options, and data")
    ports = re.search(r"(?im)^\s*\[Number of Ports\]\s*(\d+)", file.head) or by_name
    if int(ports[1]) != 2 if ports else len(next(iter(rows.values()))) != _TWO_PORT_CELLS:
        raise InputError(f"{file.path}: this Touchstone file is not of a two-port, and so holds no S21")
    text = _in_rising_order(file, rows).replace(options[0], _in_order(options[0]), 1)
    if re.search(r"(?im)^\s*\[Matrix Format\]\s*(lower|upper)", text):
        # Half a matrix has one number for S21 and S12, so any order will do. In 21_12, scikit-rf reads junk.
        text = re.sub(r"(?im)^\s*?\[Two-Port Data Order\].*\n", "", text)
        text = re.sub(r"(?im)^\s*?\[Matrix Format\]", r"[Two-Port Data Order] 12_21\n\g<0>", text)
    unit = re.search(r"(?i)\b[kmg]?hz\b", options[0])
    # Some analysers follow the PC's locale.
    stream = io.StringIO(re.sub(r"(?<=\d),(?=\d)", ".", text))
    stream.name = "network.s2p"
    try:
        with warnings.catch_warnings(action="ignore"):
            network = Touchstone(stream)
            hz, s = network.get_sparameter_arrays()
            gain = 20 * np.log10(np.abs(s[:, 1, 0]))
    except Exception:  # it has no error class of its own
        raise InputError(f"{file.path}: this Touchstone file is damaged or cut short") from None
    if hz.size != sum(len(cells) % 2 for cells in rows.values()):  # a row begins with its frequency, and pairs follow
        raise InputError(f"{file.path}: this Touchstone file is damaged or cut short")
    notes = [f"the noise parameters from line {noise} on were passed over"] if noise else []
    if not np.allclose(network.resistance, 50):
        notes.append(f"S21 is referred to {abs(np.max(network.resistance)):g} Ω, not 50")
    stated = {"hz": "Hz", "khz": "kHz", "mhz": "MHz"}.get(unit[0].lower() if unit else "", "GHz")
    return [
        Curve(
            "S21",
            file.hertz(hz, "Hz"),
            gain,
            [i + 1 for i in rows],
            "dB",
            frequency_unit=stated,
            is_gain=True,
            notes=tuple(notes),
        )
    ]


def _data(file: Text) -> tuple[dict[int, list[str]], int]:
    """The cells of each line of network data, by its index; and the line on which noise parameters begin, or 0."""
    rows: dict[int, list[str]] = {}
    for i, line in enumerate(file.lines):
        cells = line.partition("!")[0].split()
        if re.match(r"(?i)\s*\[Network Data\]", line):
            rows.clear()  # what came before belonged to keywords, such as the references
        elif re.match(r"\s*[-+.\d]", line):
            last = next(reversed(rows.values()), [])
            if len(cells) == _NOISE_CELLS and len(last) == _TWO_PORT_CELLS:
                return rows, i + 1
            rows[i] = cells
    return rows, 0


def _in_rising_order(file: Text, rows: dict[int, list[str]]) -> str:
    """By the standard, a step back begins the noise parameters. A sweep in segments has such steps too."""
    lines = file.text.split("\n")
    if all(len(cells) == _TWO_PORT_CELLS for cells in rows.values()):
        rising = sorted(rows, key=lambda i: file.numbers(i, rows[i][:1]))
        for place, i in zip(rows, rising, strict=True):
            lines[place] = " ".join(rows[i])
    return "\n".join(lines)


def _in_order(line: str) -> str:
    """The standard allows the options in any order, and scikit-rf reads them by place."""
    text = line.partition("!")[0]
    defaults = {r"[kmg]?hz": "GHz", "[syzgh]": "S", "db|ma|ri": "MA", r"r\s+\S+": "R 50"}
    found = (re.search(rf"(?i)(?<![\w.])({pattern})(?!\w)", text) for pattern in defaults)
    return " ".join(
        ["#", *(match[0] if match else default for match, default in zip(found, defaults.values(), strict=True))]
    )
