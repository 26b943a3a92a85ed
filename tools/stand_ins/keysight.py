"""A Keysight X-Series analyser with the EMC option, in spectrum-analyser mode.

Sources: Keysight's X-Series Spectrum Analyzer Mode User's & Programmer's Reference (detectors, bandwidths, traces,
averages, status), Agilent's references for the N9030A, N9010A and U9072A (detectors, trace math, status, external
gain, 75 Ω), public drivers, and owners' bench notes. Guesses: the forms of numbers in replies, the limits,
how slow a sweep with quasi-peak must be, and that an FFT refuses a sweep time.
"""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

from kurtomax.simulation.receivers.device import Table
from kurtomax.simulation.receivers.scpi import Number, Refused, Words, flag
from kurtomax.simulation.receivers.stand_in import SIX_DB, World
from stand_ins.analyser import LEFT_ON, OFFSET, PRESET, START, SWEPT, Analyser

_CISPR = ("QPE", "EAV", "RAV")
_DETECTOR = Words("NORMal AVERage POSitive SAMPle NEGative QPEak EAVerage RAVerage")
_TRACE = Words(" ".join(f"TRACe{n}={n}" for n in range(1, 7)))
_MATH = Words("OFF PDIFference PSUM LOFFset LDIFference")
_AVERAGE = Words("LOG RMS SCALar LINear=SCAL VOLTage=SCAL VIDeo=LOG LPOWer=LOG POWer=RMS")
_NAMED = {"DB3": 1.0, "DB6": SIX_DB, "NOIS": 1.06, "IMP": 1.48}  # a filter's name, over its width at 3 dB
_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_WIDTHS = [m * 10**e / 10 for e in range(7) for m in _E24 if m * 10**e <= 30e6] + [4e6, 5e6, 6e6, 8e6]
_UNCALIBRATED = 8  # the bit that sums up the events of the register of that name
_WIDEST_FFT = 210  # Hz, when the type of sweep is automatic
_QUASI_PEAK_STEP = 1.0  # seconds for each bandwidth


class Keysight(Analyser):
    COMMANDS: ClassVar[Table] = SWEPT | {
        "*OPT?": "options",
        ":INSTrument[:SELect]": ("application", Words("SA")),
        ":CONFigure:SANalyzer": "preset",  # that it presets as much is a guess
        ":FORMat[:TRACe][:DATA]": ("format", Words("ASCii=ASC,8 REAL,32 REAL,64")),
        ":FORMat:BORDer": ("order", Words("NORMal SWAPped")),  # guess
        ":UNIT:POWer": ("unit", Words("DBM DBMV DBUV DBUA V W")),
        ":TRIGger[:SEQuence]:SOURce": ("trigger", Words("IMMediate")),
        ":DISPlay:WINDow<1>:TRACe:Y[:SCALe]:RLEVel": ("reference", str),
        ":DISPlay:WINDow<1>:TRACe:Y[:SCALe]:RLEVel:OFFSet": ("offset", OFFSET),
        "[:SENSe]:CORRection:SA[:RF]:GAIN": ("external_gain", OFFSET),
        "[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": ("impedance", Words("50 75")),
        "[:SENSe]:POWer[:RF]:ATTenuation": ("attenuation", Number(0, 70, "dB", whole=True)),
        "[:SENSe]:EMC:STANdard[:SELect]": ("standard", Words("NONE CISPr")),
        "[:SENSe]:BANDwidth|BWIDth[:RESolution]": ("bandwidth", Number(1, 8e6, "Hz")),
        "[:SENSe]:BANDwidth|BWIDth[:RESolution]:AUTO": ("auto_width", flag),
        "[:SENSe]:BANDwidth|BWIDth:TYPE": ("naming", Words("DB3 DB6 IMPulse NOISe")),
        "[:SENSe]:BANDwidth|BWIDth:VIDeo": ("video", Number(1, 50e6, "Hz")),
        "[:SENSe]:BANDwidth|BWIDth:VIDeo:AUTO": ("auto_video", flag),
        "[:SENSe]:DETector:TRACe<6>": ("detector", _DETECTOR),
        "[:SENSe]:DETector[:FUNCtion]": ("all_detectors", _DETECTOR),
        "[:SENSe]:AVERage:TYPE": ("average", _AVERAGE),
        "[:SENSe]:AVERage:TYPE:AUTO": ("auto_average", flag),
        "[:SENSe]:AVERage:COUNt": ("count", Number(1, 10_000, whole=True)),
        "[:SENSe]:AVERage[:STATe]": ("averaging", flag),  # guess
        "[:SENSe]:SWEep:TIME": ("time", Number(1e-6, 4000, "s")),
        "[:SENSe]:SWEep:POINts": ("points", Number(1, 40_001, whole=True)),  # guess
        "[:SENSe]:SWEep:TYPE": ("sweep_type", Words("SWEep FFT")),
        "[:SENSe]:SWEep:TYPE:AUTO": ("auto_sweep_type", flag),
        ":TRACe<6>:TYPE": ("mode", Words("WRITe AVERage MAXHold MINHold")),
        ":TRACe<6>:UPDate[:STATe]": ("update", flag),  # the header is a guess
        ":TRACe<6>:DISPlay[:STATe]": ("display", flag),  # the header is a guess
        ":TRACe[:DATA]?": "read",  # guess
        ":CALCulate:MATH": "calculate",
        ":CALCulate:MARKer<4>:MODE": ("marker_mode", Words("POSition OFF")),
        ":CALCulate:MARKer<4>:MAXimum": "find_peak",  # guess
        ":STATus:QUEStionable:INTegrity:CONDition?": "read_condition",
        ":STATus:QUEStionable:INTegrity[:EVENt]?": "read_latched",
        ":STATus:QUEStionable:INTegrity:UNCalibrated:CONDition?": "read_uncalibrated",
        ":STATus:QUEStionable:INTegrity:UNCalibrated[:EVENt]?": "read_was_uncalibrated",
    }
    MODELS: ClassVar = {
        model: (f"{maker} Technologies,{model},simulated,{firmware}", top)
        for model, maker, firmware, top in (
            ("N9038A", "Keysight", "A.25.05", 8.4e9),
            ("N9010A", "Agilent", "A.14.16", 3.6e9),
            ("N9010B", "Keysight", "A.25.05", 3.6e9),
            ("N9020A", "Agilent", "A.14.16", 3.6e9),
            ("N9020B", "Keysight", "A.25.05", 3.6e9),
        )
    }
    PRESET: ClassVar = (
        PRESET
        | dict(application="SA", format="ASC,8", order="NORM", trigger="IMM", external_gain=0.0, naming="DB3")
        | dict(start=10e6, stop=3.6e9, points=1001, sweep_type="SWE", auto_sweep_type=True, detector="NORM")
        | dict(mode="WRIT", update=False, update1=True, display=False, display1=True)
        | dict(average="LOG", auto_average=True, count=100)
    )
    START: ClassVar = START | dict(bandwidth=1e6, average="SCAL", auto_average=False)
    LEFT_ON: ClassVar[dict[str, dict[str, Any]]] = LEFT_ON | {
        "external gain": {"external_gain": 10.0},
        "average type": {"average": "LOG"},
        "math": {"math1": "LOFF"},
        "blank": {"update1": False, "display1": False},
        "FFT": {"sweep_type": "FFT", "auto_sweep_type": False},
        "overload": {},
    }
    KEPT = ("external_gain", "impedance", "corrections", "correction")  # the corrections are a guess
    NO_ERROR = '+0,"No error"'
    NUMBER = "{:.9E}"
    OVERLOAD = 16
    TRACES = 6
    WIDTHS = _WIDTHS
    VIDEO_WIDTHS = (*_WIDTHS, 50e6)
    ATTENUATIONS = (6, 10, 70)
    HEADROOM = 999.0  # the reference level acts only through the automatic attenuation
    UNFILTERED = AVERAGED = ("AVER", *_CISPR)
    RESTARTS = True
    uncalibrated = False

    def __init__(
        self,
        world: World,
        reading_low: bool | Collection[str] = False,
        misbehaviour: str = "",
        after: int = 0,
        model: str = "",
        emc: bool = True,
    ) -> None:
        super().__init__(world, reading_low, misbehaviour, after, model)
        self.emc = emc
        if not emc:
            self.lacks.add("standard")  # guess
            self.put("emi", False)

    def options(self, *_: object) -> str:
        return '"503,P03,EMC"' if self.emc else '"503,P03"'

    def text(self, value: object) -> str:
        return f"{value:+d}" if type(value) is int else super().text(value)

    def within(self, value: float, low: float, high: float) -> float:
        if not low <= value <= high:
            self.complain(-222, "value clipped")
        return super().within(value, low, high)

    def changed(self) -> None:
        """The summary bit stays set until the event is read or cleared."""
        quasi_peak = "QPE" in self._detectors() and _QUASI_PEAK_STEP * self.get("span") / self.width()
        before, self.uncalibrated = self.uncalibrated, max(self.needed_time(), quasi_peak) > 1.001 * self.get("time")
        if self.uncalibrated and not before:
            self.signal(_UNCALIBRATED, True)

    def read_uncalibrated(self, *_: object) -> str:
        return self.text(int(self.uncalibrated))

    def read_was_uncalibrated(self, *_: object) -> str:
        was = self.condition & _UNCALIBRATED
        self.signal(_UNCALIBRATED, False)
        return self.text(int(bool(was)))

    def clear(self, *_: object) -> None:
        self.signal(_UNCALIBRATED, False)
        super().clear()

    def get_sweep_type(self, _: int) -> str:
        if not self.get("auto_sweep_type"):
            return self.kept("sweep_type")
        return "FFT" if self.width() <= _WIDEST_FFT and self._detectors().isdisjoint(_CISPR) else "SWE"

    def set_sweep_type(self, kind: str, _: int) -> None:
        if kind == "FFT" and self._detectors().intersection(_CISPR):
            raise Refused(-221)
        self.put("sweep_type", kind)
        self.put("auto_sweep_type", False)

    def set_time(self, seconds: float, n: int) -> None:
        if self.get("span") and self.get("sweep_type") == "FFT":
            raise Refused(-221)
        super().set_time(seconds, n)

    def _require(self, detector: str) -> None:
        """A CISPR detector needs the option, and an FFT that was set by hand bars it."""
        if detector in _CISPR and (
            not self.emc or (not self.get("auto_sweep_type") and self.kept("sweep_type") == "FFT")
        ):
            raise Refused(-221)

    def _detectors(self) -> set[str]:
        return {self.get("detector", n) for n in self._active()}

    def get_standard(self, _: int) -> str:
        return "CISP" if self.get("emi") else "NONE"

    def set_standard(self, standard: str, _: int) -> None:
        """That a change of standard makes the bandwidth automatic, and NONE drops a CISPR detector, are guesses."""
        if standard != self.get("standard"):
            self.put("emi", standard == "CISP")
            self.put("auto_width", True)
        for n in self._active():
            if standard == "NONE" and self.get("detector", n) in _CISPR:
                self.put("detector", "POS", n)

    def set_naming(self, naming: str, _: int) -> None:
        if self.get("emi"):
            raise Refused(-221)
        self.put("naming", naming)

    def _named(self) -> float:
        return 1.0 if self.get("emi") else _NAMED[self.get("naming")]

    def get_bandwidth(self, _: int) -> float:
        return float(f"{self.width() * self._named():.3g}")

    def set_bandwidth(self, hz: float, n: int) -> None:
        super().set_bandwidth(hz / self._named(), n)

    def set_attenuation(self, db: int, n: int) -> None:
        super().set_attenuation(db + db % 2, n)  # guess

    def set_auto_time(self, on: bool, _: int) -> None:
        if on and not self.get("span"):  # guess
            raise Refused(-221)
        self.put("auto_time", on)

    def set_points(self, points: int, _: int) -> None:
        if points != self.get("points"):
            self.traces.clear()
        self.put("points", points)

    def updates(self, n: int) -> bool:
        return self.get("update", n)

    def _active(self) -> Sequence[int]:
        return [n for n in range(1, 7) if self.updates(n)]

    def _activate(self, n: int) -> None:
        """A CISPR detector has the hardware to itself, and three others can share it. The rest change to this one."""
        self.put("update", True, n)
        self.put("display", True, n)
        detectors = self._detectors()
        if len(detectors) > 3 or detectors.intersection(_CISPR):
            for other in self._active():
                self.put("detector", self.get("detector", n), other)
        if self.get("detector", n) in _CISPR:
            self.set_standard("CISP", 1)

    def set_update(self, on: bool, n: int) -> None:
        self.put("update", on, n)
        if on:
            self._activate(n)

    def set_mode(self, mode: str, n: int) -> None:
        super().set_mode(mode, n)
        self._activate(n)

    def set_detector(self, detector: str, n: int) -> None:
        self._require(detector)
        self.put("detector", detector, n)
        self.put("math", "OFF", n)
        self._activate(n)

    def get_all_detectors(self, _: int) -> str:
        return self.get("detector")

    def set_all_detectors(self, detector: str, _: int) -> None:
        """The older command, which wakes no trace."""
        self._require(detector)
        if detector in _CISPR:
            self.set_standard("CISP", 1)
        for n in range(1, 7):
            self.put("detector", detector, n)

    def get_average(self, _: int) -> str:
        if not self.get("auto_average"):
            return self.kept("average")
        detectors = self._detectors()
        return "SCAL" if detectors.intersection(_CISPR) else "RMS" if "AVER" in detectors else "LOG"

    def set_average(self, average: str, _: int) -> None:
        self.put("average", average)
        self.put("auto_average", False)

    def get_averaging(self, _: int) -> bool:
        return self.get("mode") == "AVER"

    def set_averaging(self, on: bool, _: int) -> None:
        if self.get("mode") in ("WRIT", "AVER"):
            self.put("mode", "AVER" if on else "WRIT")

    def get_marker_mode(self, n: int) -> str:
        return "POS" if self.get("marker", n) else "OFF"

    def set_marker_mode(self, mode: str, n: int) -> None:
        self.put("marker", mode == "POS", n)

    def calculate(self, argument: str, _: int) -> None:
        if len(words := argument.split(",")) != 6:  # the last four may be empty; that they must be there is a guess
            raise Refused(-109)
        self.put("math", _MATH(words[1]), int(_TRACE(words[0])))

    def duration(self, detectors: list[str]) -> float:
        repeats = any(self.get("mode", n) != "WRIT" for n in self._active())
        return self.get("time") * (self.get("count") if repeats else 1)

    def read(self, argument: str, _: int) -> str:
        return self.data(self.trace(int(_TRACE(argument))))
