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
_TWO_PORT_CELLS = 9


def read(file: Text) -> list[Curve]:
    by_name = re.fullmatch(r"(?i)\.s(\d+)p", file.path.suffix)
    if not (by_name or _OPTIONS.search(file.head)):
        return []
    from skrf.io import Touchstone  # and not skrf.Network, which would first try to unpickle the file

    lines = [i + 1 for i, line in enumerate(file.lines) if re.match(r"\s*[-+.\d]", line)]
    options = re.search(r"(?m)^[ \t]*#.*", file.text)
    if not (lines and options):
        raise InputError(f"{file.path}: a Touchstone file needs its # line of options, and data")
    cells = file.lines[lines[0] - 1].partition("!")[0].split()
    if int(by_name[1]) != 2 if by_name else len(cells) != _TWO_PORT_CELLS:
        raise InputError(f"{file.path}: this Touchstone file is not of a two-port, and so holds no S21")
    unit = re.search(r"(?i)\b[kmg]?hz\b", options[0])
    # Some analysers follow the PC's locale.
    stream = io.StringIO(re.sub(r"(?<=\d),(?=\d)", ".", file.text.replace(options[0], _in_order(options[0]), 1)))
    stream.name = "network.s2p"
    try:
        with warnings.catch_warnings(action="ignore"):
            network = Touchstone(stream)
            hz, s = network.get_sparameter_arrays()
            gain = 20 * np.log10(np.abs(s[:, 1, 0]))
    except Exception:  # it has no error class of its own
        raise InputError(f"{file.path}: this Touchstone file is damaged or cut short") from None
    notes = (
        ()
        if np.allclose(network.resistance, 50)
        else (f"S21 is referred to {abs(np.max(network.resistance)):g} Ω, not 50",)
    )
    stated = {"hz": "Hz", "khz": "kHz", "mhz": "MHz"}.get(unit[0].lower() if unit else "", "GHz")
    return [Curve("S21", file.hertz(hz, "Hz"), gain, lines, "dB", frequency_unit=stated, is_gain=True, notes=notes)]


def _in_order(line: str) -> str:
    """The standard allows the options in any order, and scikit-rf reads them by place."""
    text = line.partition("!")[0]
    defaults = {r"[kmg]?hz": "GHz", "[syzgh]": "S", "db|ma|ri": "MA", r"r\s+\S+": "R 50"}
    found = (re.search(rf"(?i)(?<![\w.])({pattern})(?!\w)", text) for pattern in defaults)
    return " ".join(
        ["#", *(match[0] if match else default for match, default in zip(found, defaults.values(), strict=True))]
    )
