"""An R&S ESR in receiver mode.

Sources: the R&S ESR user manual 1175.7068.02 (trace modes, TRACe:DATA, the POWer register), those of the ESRP, ESW
and ESU (steps, *OPT?), an ESRP's export of a scan, public drivers for the ESR, ESRP, ESW and ESPI, and owners' bench
notes. The manual's pages on scans were not found. Guesses: the presets, the limits, and the level that overloads.
"""

from collections.abc import Collection
from typing import Any, ClassVar

import numpy as np

from kurtomax.simulation.receivers.device import Table
from kurtomax.simulation.receivers.scpi import Number, Refused, Words, flag, quoted
from kurtomax.simulation.receivers.stand_in import (
    COMMON,
    MODE_LOSS,
    OLD_LEVEL,
    PREAMPLIFIER,
    SIX_DB,
    StandIn,
    World,
    cispr_bandwidth,
    nearest,
)
from kurtomax.uncertainty.laws import Floats

_DETECTOR = Words("POSitive NEGative QPEak AVERage RMS CAVerage CRMS")  # in the order of TRAC? SINGLE
_ORDER = list(dict.fromkeys(_DETECTOR.forms.values()))
_RESULT = Words("SINGle=0 " + " ".join(f"TRACe{n}={n}" for n in range(1, 7)))
_HZ, _WIDTH, _TIME = Number(9e3, 26.5e9, "Hz"), Number(10, 10e6, "Hz"), Number(50e-6, 100, "s")
_ATTENUATION = Number(0, 75, "dB", whole=True)
_FILTERS = {
    "NORM": [m * 10.0**e for e in range(1, 7) for m in (1, 2, 3, 5)],
    "PULS": [10, 100, 200, 1e3, 9e3, 10e3, 100e3, 120e3, 1e6],
}
_TRANSDUCERS = {"PREAMP": -10.0, "PROBE": -6.0}  # dB
_TRANSDUCER_SET = -8.0  # dB; a set is apart from the single factors, and not listed among them
_FULL_SCALE = 87.0  # dBµV, without attenuation or preamplifier
_SEGMENT = 30e6  # Hz that a time-domain scan takes in at once: a guess
_MOST_POINTS = 4_000_000  # guess


def _detectors(argument: str) -> str:
    return ",".join(sorted({_DETECTOR(word) for word in argument.split(",")}, key=_ORDER.index))


class ESR(StandIn):
    COMMANDS: ClassVar[Table] = COMMON | {
        "*OPT?": "options",
        ":INSTrument[:SELect]": ("application", Words("RECeiver SANalyzer")),
        ":SYSTem:DISPlay:UPDate": ("screen", flag),
        ":FORMat[:DATA]": ("format", Words("ASCii=ASC,0 REAL=REAL,32 REAL,32")),  # the reply ASC,0 is a guess
        ":CALCulate<1>:UNIT:POWer": ("unit", Words("DBM DBUV DBMV DBUA")),
        ":INPut:IMPedance": ("impedance", Words("50 75 50OHM=50 75OHM=75")),
        ":INPut:TYPE": ("input", Words("INPUT1 INPUT2")),
        ":INPut:COUPling": ("input_coupling", Words("AC DC")),
        ":INPut:ATTenuation": ("attenuation", _ATTENUATION),
        ":INPut:ATTenuation:AUTO": ("ranging", flag),
        ":INPut:ATTenuation:PROTection": ("protection", flag),
        ":INPut:GAIN:STATe": ("preamplifier", flag),
        ":INPut:GAIN:AUTO": ("auto_preamplifier", flag),
        "[:SENSe<1>]:CORRection:TRANsducer:SELect": ("selected", quoted),
        "[:SENSe<1>]:CORRection:TRANsducer[:STATe]": ("transducer", flag),
        "[:SENSe<1>]:CORRection:TRANsducer:ACTive?": "active_transducers",
        "[:SENSe<1>]:CORRection:TSET[:STATe]": ("transducer_set", flag),
        "[:SENSe<1>]:FREQuency:MODE": ("method", Words("CW SCAN TDOMain")),
        "[:SENSe<1>]:FREQuency:CENTer": ("centre", _HZ),
        "[:SENSe<1>]:FREQuency:STARt": ("start", _HZ),
        "[:SENSe<1>]:FREQuency:STOP": ("stop", _HZ),
        "[:SENSe<1>]:BANDwidth|BWIDth[:RESolution]": ("bandwidth", _WIDTH),
        "[:SENSe<1>]:BANDwidth|BWIDth[:RESolution]:AUTO": ("auto_width", flag),
        "[:SENSe<1>]:BANDwidth|BWIDth[:RESolution]:TYPE": ("filter", Words("NORMal PULSe CISPr=PULS")),
        "[:SENSe<1>]:DETector:RECeiver[:FUNCtion]": ("bargraph", _detectors),
        "[:SENSe<1>]:DETector<6>[:FUNCtion]": ("detector", _DETECTOR),  # guess
        "[:SENSe<1>]:SWEep:TIME": ("time", _TIME),
        "[:SENSe<1>]:SWEep:COUNt": ("count", Number(0, 32767, whole=True)),  # guess
        "[:SENSe<1>]:SWEep:SPACing": ("spacing", Words("LINear LOGarithmic AUTO")),
        "[:SENSe<1>]:SCAN<1>:RANGes[:COUNt]": ("ranges", Number(1, 10, whole=True)),
        "[:SENSe<1>]:SCAN<10>:STARt": ("scan_start", _HZ),
        "[:SENSe<1>]:SCAN<10>:STOP": ("scan_stop", _HZ),
        "[:SENSe<1>]:SCAN<10>:STEP": ("step", Number(1, 1e9, "Hz")),
        "[:SENSe<1>]:SCAN<10>:TIME": ("scan_time", _TIME),
        "[:SENSe<1>]:SCAN<10>:BANDwidth:RESolution": ("scan_bandwidth", _WIDTH),
        "[:SENSe<1>]:SCAN<10>:INPut:ATTenuation": ("scan_attenuation", _ATTENUATION),
        "[:SENSe<1>]:SCAN<10>:INPut:ATTenuation:AUTO": ("scan_ranging", flag),
        "[:SENSe<1>]:SCAN<10>:INPut:GAIN:STATe": ("scan_preamplifier", flag),
        "[:SENSe<1>]:SCAN<10>:INPut:GAIN:AUTO": ("scan_auto_preamplifier", flag),
        ":DISPlay[:WINDow<1>]:TRACe<6>:MODE": ("mode", Words("WRITe MAXHold MINHold AVERage VIEW BLANk")),
        ":DISPlay:BARGraph:PHOLd": ("bargraph_hold", flag),
        ":DISPlay:BARGraph:TCOupling": ("coupled", flag),
        ":INITiate<2>:CONTinuous": ("continuous", flag),
        ":INITiate<2>[:IMMediate]": "initiate",  # that 2 is the scan is a guess, from the ESCI
        ":TRACe<1>[:DATA]?": "read",
        ":STATus:QUEStionable:POWer:CONDition?": "read_condition",
        ":STATus:QUEStionable:POWer[:EVENt]?": "read_latched",
    }
    MODELS: ClassVar = {
        model: (f"Rohde&Schwarz,{model},simulated,3.48", top)
        for model, top in {"ESR-7": 7e9, "ESR-3": 3.6e9, "ESR-26": 26.5e9, "ESRP-3": 3.6e9, "ESRP-7": 7e9}.items()
    }
    PRESET: ClassVar = (
        dict(application="REC", screen=False, format="ASC,0", unit="DBUV", impedance="50", continuous=True, count=0)
        | dict(input="INPUT1", input_coupling="AC", protection=True, selected="", filter="PULS")
        | dict(attenuation=10, ranging=True, preamplifier=False, auto_preamplifier=False, coupled=False)
        | dict(centre=100e6, bandwidth=120e3, auto_width=True, time=0.1, bargraph="POS", bargraph_hold=False)
        | dict(method="SCAN", spacing="AUTO", start=150e3, stop=1e9, ranges=2, detector="POS", step=40e3, step1=4e3)
        | dict(scan_start=30e6, scan_stop=1e9, scan_bandwidth=120e3, scan_time=1e-3, mode="BLAN", mode1="WRIT")
        | dict(scan_start1=150e3, scan_stop1=30e6, scan_bandwidth1=9e3, scan_attenuation=10, scan_ranging=False)
        | dict(scan_preamplifier=False, scan_auto_preamplifier=False, transducer_set=False)
    )
    START: ClassVar = dict(unit="DBM", format="REAL,32", spacing="LIN", detector1="NEG", bargraph="NEG") | dict(
        bandwidth=1e3, scan_bandwidth1=1e3
    )
    LEFT_ON: ClassVar[dict[str, dict[str, Any]]] = {
        "analyser mode": {"application": "SAN"},
        "transducer": {"selected": "PREAMP", "PREAMP": True},
        "unselected transducer": {"PROBE": True},
        "transducer set": {"transducer_set": True},
        "75 ohm": {"impedance": "75"},
        "averaging": {"mode1": "AVER", "mode2": "AVER", "count": 10},
        "min hold": {"mode1": "MINH"},
        "unit": {"unit": "DBMV"},
        "step mode": {"spacing": "LOG"},
        "filter": {"filter": "NORM"},
        "coupled": {"coupled": True},
        "preamplifier": {"preamplifier": True, "scan_preamplifier": True, "ranging": False},
        "error": {},
        "overload": {},
    }
    KEPT = ("screen", "selected", "transducer_set", *_TRANSDUCERS)  # guess
    OVERLOAD = 4  # in the IF path

    def __init__(
        self,
        world: World,
        reading_low: bool | Collection[str] = False,
        misbehaviour: str = "",
        after: int = 0,
        model: str = "",
        time_domain: bool = True,
        cispr_average: bool = True,
    ) -> None:
        super().__init__(world, reading_low, misbehaviour, after, model)
        self.time_domain, self.cispr_average = time_domain, cispr_average

    @property
    def dark(self) -> bool:
        return not self.get("screen")

    def options(self, *_: object) -> str:
        return "B2,K53" if self.time_domain else "B2"  # the form is a guess

    def within(self, value: float, low: float, high: float) -> float:
        if not low <= value <= min(high, self.top):
            raise Refused(-222)
        return value

    def set_method(self, method: str, _: int) -> None:
        if method == "TDOM" and not self.time_domain:
            raise Refused(-200)  # the code is a guess
        self.put("method", method)

    def set_bargraph(self, detectors: str, _: int) -> None:
        if "CAV" in detectors and not self.cispr_average:
            raise Refused(-221)  # the code is a guess
        self.put("bargraph", detectors)

    def get_selected(self, _: int) -> str:
        return f"'{self.kept('selected')}'"

    def get_transducer(self, _: int) -> bool:
        return self.kept("selected") in self._active()

    def set_transducer(self, on: bool, _: int) -> None:
        """Of the selected one only."""
        if self.kept("selected") in _TRANSDUCERS:
            self.put(self.kept("selected"), on)

    def _active(self) -> list[str]:
        return [name for name in _TRANSDUCERS if self.kept(name)]

    def active_transducers(self, *_: object) -> str:
        return ",".join(f"'{name}'" for name in self._active()) or "''"  # the form of a list is a guess

    def set_attenuation(self, db: int, n: int, of: str = "") -> None:
        self.put(f"{of}attenuation", self.within(db, 10 * self.get("protection"), 75), n)
        self.put(f"{of}ranging", False, n)

    def set_scan_attenuation(self, db: int, n: int) -> None:
        self.set_attenuation(db, n, "scan_")

    def get_bandwidth(self, _: int) -> float:
        if self.get("auto_width") and "QPE" in self.get("bargraph"):  # guess
            return cispr_bandwidth(self.get("centre"))
        return nearest(self.kept("bandwidth"), _FILTERS[self.get("filter")])

    def get_scan_bandwidth(self, n: int) -> float:
        return nearest(self.kept("scan_bandwidth", n), _FILTERS[self.get("filter")])

    def get_step(self, n: int) -> float:
        """The step in use, as an export states it: in percent, if it is logarithmic. That it is so is a guess."""
        if self.get("method") == "TDOM":
            return self.get("scan_bandwidth", n) / 4
        steps = {"LIN": self.kept("step", n), "LOG": 1.0, "AUTO": 0.4 * self.get("scan_bandwidth", n)}
        return steps[self.get("spacing")]

    def set_step(self, hz: float, n: int) -> None:
        if self.get("spacing") == "LIN" and self.get("method") != "TDOM":
            self.put("step", hz, n)

    def set_mode(self, mode: str, n: int) -> None:
        if mode not in (self.get("mode", n), "VIEW"):
            self.traces.pop(n, None)
        self.put("mode", mode, n)

    def initiate(self, _: str, n: int) -> None:
        if self.get("application") != "REC" or self._running or (n == 2 and self.get("method") == "CW"):  # guess
            raise Refused(-213)
        self.begin()
        traces, excess = self._scan() if n == 2 else self._single()
        gain = sum(_TRANSDUCERS[name] for name in self._active()) + _TRANSDUCER_SET * self.get("transducer_set")
        self.finish({trace: levels + gain for trace, levels in traces.items()}, excess, self.get("continuous", n))

    def _width(self, of: str, n: int) -> float:
        return self.get(f"{of}bandwidth", n) * (SIX_DB if self.get("filter") == "NORM" else 1)

    def _take(self, hz: Floats, detectors: list[str], of: str, n: int, times: int = 1, at_once: bool = False) -> Floats:
        """With the settings of the bargraph or of a scan range."""
        return self._rows(
            self.detect(hz, detectors, self._width(of, n), times * self.get(f"{of}time", n), at_once), of, n
        )

    def _rows(self, levels: list[Floats], of: str, n: int) -> Floats:
        """A row for each detector, and one of the overload."""
        ceiling = _FULL_SCALE - PREAMPLIFIER * self.get(f"{of}preamplifier", n)
        if self.get(f"{of}ranging", n):
            self.put(f"{of}attenuation", 5 * int(np.clip(np.ceil((np.max(levels) - ceiling) / 5), 2, 15)), n)
        levels, excess = self.compress(levels, ceiling + self.get(f"{of}attenuation", n))
        return np.array([*levels, excess])

    def _single(self) -> tuple[dict[int, Floats], Floats]:
        of = "scan_" if self.get("coupled") else ""  # that it then takes the first range's settings is a guess
        rows = self._take(np.array([self.get("centre")]), self.get("bargraph").split(","), of, 1)
        return {0: rows[:-1, 0]}, rows[-1]

    def _frequencies(self) -> dict[int, Floats]:
        """Of each range, as far as it lies within FREQ:STAR and FREQ:STOP. The stop is a last point, even off step."""
        ranges: dict[int, Floats] = {}
        reached = end = 0.0
        for n in range(1, self.get("ranges") + 1):
            start, step = max(self.get("start"), self.get("scan_start", n)), self.get("step", n)
            stop = min(self.get("stop"), self.get("scan_stop", n))
            if self.get("spacing") == "LOG" and self.get("method") != "TDOM":
                hz = start * 1.01 ** np.arange(np.floor(np.log(stop / start) / np.log(1.01)) + 1)
            elif (stop - start) / step < _MOST_POINTS:
                hz = start + step * np.arange(np.floor((stop - start) / step + 1e-9) + 1)
            else:
                raise Refused(-221)
            if start < stop and hz[-1] > reached:
                ranges[n], reached, end = hz[hz > reached], hz[-1], stop
        if not ranges:
            raise Refused(-221)
        if end - reached > 1e-3:
            ranges[max(ranges)] = np.append(ranges[max(ranges)], end)
        return ranges

    def _scan(self) -> tuple[dict[int, Floats], Floats]:
        active = [n for n in range(1, 7) if self.get("mode", n) not in ("VIEW", "BLAN")]
        detectors = [self.get("detector", n) for n in active] or ["POS"]
        at_once, times = self.get("method") == "TDOM", max(1, self.get("count"))
        parts = []
        for n, hz in self._frequencies().items():
            size = max(1, round(_SEGMENT / self.get("step", n))) if at_once else hz.size
            if self.holds(active):  # INIT begins afresh. That each range has all its scans in a row is for simplicity.
                dwell = self.get("scan_time", n)
                points = np.arange(hz.size)
                starts = dwell * (np.maximum(points - 1, 0) // size if at_once else points)  # a segment has both ends
                parts.append(
                    self._rows(self.hold(hz, active, self._width("scan_", n), dwell, starts, times), "scan_", n)
                )
            else:
                parts += [
                    self._take(hz[i : i + size], detectors, "scan_", n, times, at_once) for i in range(0, hz.size, size)
                ]
        rows = np.hstack(parts)
        return {n: rows[i] - MODE_LOSS.get(self.get("mode", n), 0) for i, n in enumerate(active)}, rows[-1]

    def read(self, argument: str, _: int) -> str:
        n = int(_RESULT(argument))
        if n and self.get("mode", n) == "BLAN":
            raise Refused(-221)
        return self.data(self.traces.get(n, np.full(691 if n else 1, OLD_LEVEL)))
