"""A Siglent SSA3000X, SSA3000X Plus or SVA1000X, with the EMI option, in spectrum-analyser mode.

Sources: the SVA1000X programming guide (detectors, averages), public drivers for the SSA3000X and SVA1000X with their
digests of the guides, and owners' bench notes on an SSA3021X and an SVA1032X. Guesses: that it takes chains of
commands, that a preset clears everything, and that the Plus models answer as the SVA1032X does.
"""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

from kurtomax.simulation.receivers.device import Table
from kurtomax.simulation.receivers.scpi import Number, Refused, Words, flag
from kurtomax.simulation.receivers.stand_in import PREAMPLIFIER, World
from stand_ins.analyser import LEFT_ON, OFFSET, PRESET, START, SWEPT, Analyser

_OLDER = {"SSA3021X": 2.1e9, "SSA3032X": 3.2e9}
_NEWER = {"SSA3021X Plus": 2.1e9, "SSA3032X Plus": 3.2e9, "SSA3032X-R": 3.2e9, "SVA1015X": 1.5e9, "SVA1032X": 3.2e9}
_TRACE = Words("1 2 3 4")
_NEWER_TRACE = Words("1 2 3 4 A=1 B=2 C=3 D=4 TRACE1=1 TRACE2=2 TRACE3=3 TRACE4=4")


class Siglent(Analyser):
    COMMANDS: ClassVar[Table] = SWEPT | {
        ":SYSTem:OPTions?": "options",
        ":INSTrument[:SELect]": ("application", Words("SA")),
        ":FORMat[:TRACe][:DATA]": ("format", Words("ASCii REAL")),
        ":UNIT:POWer": ("unit", Words("DBM DBMV DBUV DBUA V W")),
        ":DISPlay:WINDow:TRACe:Y[:SCALe]:RLEVel": ("reference", str),
        ":DISPlay:WINDow:TRACe:Y:SCALe:RLEVel:OFFSet": ("offset", OFFSET),
        ":DISPlay:WINDow:TRACe:Y[:SCALe]:SPACing": ("scale", Words("LINear LOGarithmic")),
        "[:SENSe]:CORRection:OFF": "uncorrect",
        "[:SENSe]:CORRection:IMPedance[:INPut][:MAGNitude]": ("impedance", Words("OHM50 OHM75")),
        "[:SENSe]:POWer[:RF]:ATTenuation": ("attenuation", Number(0, 51, "dB", whole=True)),
        "[:SENSe]:FREQuency:SPAN:ZERO": "zero_span",
        "[:SENSe]:FILTer:TYPE": ("filter", Words("EMI GAUSS")),
        "[:SENSe]:BWIDth[:RESolution]": ("bandwidth", Number(1, 1e6, "Hz")),
        "[:SENSe]:BWIDth[:RESolution]:AUTO": ("auto_width", flag),
        "[:SENSe]:BWIDth:VIDeo": ("video", Number(1, 3e6, "Hz")),
        "[:SENSe]:BWIDth:VIDeo:AUTO": ("auto_video", flag),
        "[:SENSe]:DETector:TRACe<4>[:FUNCtion]": ("detector", Words("NEGative POSitive SAMPle AVERage NORMAL QUASi")),
        "[:SENSe]:AVERage:TYPE": ("average", Words("LOGPower POWer VOLTage")),
        "[:SENSe]:AVERage:TRACe<4>:COUNt": ("averages", Number(1, 999, whole=True)),
        "[:SENSe]:SWEep:TIME": ("time", Number(917e-6, 1500, "s")),
        "[:SENSe]:SWEep:COUNt": ("count", Number(1, 99_999, whole=True)),
        "[:SENSe]:SWEep:MODE": ("sweep_mode", Words("AUTO FFT SWEep")),
        "[:SENSe]:SWEep:SPEed": ("speed", Words("NORMal ACCUracy")),
        "[:SENSe]:QPD:DWELl:TIME": ("dwell", Number(1e-6, 10, "s")),
        ":TRIGger[:SEQuence]:SOURce": ("trigger", Words("IMMediate")),
        ":INITiate:RESTart": "restart",
        ":TRACe<4>:MODE": ("mode", Words("WRITe MAXHold MINHold VIEW BLANk AVERage")),
        ":TRACe[:DATA]?": "read",
        ":TRACe:MATH:TYPE": ("older_math", Words("OFF X-Y+REF->Z Y-X+REF->Z X+Y-REF->Z X+CONST->Z X-CONST->Z")),
        ":CALCulate[:SELected]:MATH:FUNCtion": ("math", Words("OFF PDIF PSUM LOFF LDIF")),
        ":CALCulate:MARKer<4>:MAXimum": "find_peak",
    }
    MODELS: ClassVar = {
        model: (f"Siglent Technologies,{model},simulated,{'1.3.9.10' if model in _OLDER else '3.2.2.6.3R16'}", top)
        for model, top in (_OLDER | _NEWER).items()
    }
    PRESET: ClassVar = (
        PRESET
        | dict(application="SA", format="ASC", scale="LOG", impedance="OHM50", points=751, trigger="IMM")
        | dict(average="LOGP", averages=1, sweep_mode="AUTO", speed="NORM", dwell=0.05)
    )
    START: ClassVar = START | dict(format="REAL", average="VOLT")
    LEFT_ON: ClassVar[dict[str, dict[str, Any]]] = LEFT_ON | {
        "75 ohm": {"impedance": "OHM75"},
        "average type": {"average": "LOGP"},
        "reference level": {"reference": -80.0},
        "math": {"math1": "LOFF"},  # that its output is trace 1 is a guess
        "blank": {"mode1": "BLAN"},
    }
    NUMBER, LEVEL = "{:+.10E}", "%+.9E"
    ATTENUATIONS = (0, 20, 51)
    FULL_SCALE = 102.0
    AVERAGED = ("AVER",)

    def __init__(
        self,
        world: World,
        reading_low: bool | Collection[str] = False,
        misbehaviour: str = "",
        after: int = 0,
        model: str = "",
    ) -> None:
        super().__init__(world, reading_low, misbehaviour, after, model)
        self.older = self.model in _OLDER
        # That the older ones leave *ESR? unanswered is a guess.
        self.lacks = {"next_error"} | ({"events", "math", "restart"} if self.older else {"older_math"})

    def options(self, *_: object) -> str:
        return "Meas EMI TG CAT " if self.older else "Meas,EMI,TG,REFL,,AM,WDMA,,VNA,RTSA,"

    def rung(self, hz: float, ladder: Sequence[float]) -> float:
        return float(next((rung for rung in ladder if rung >= hz), ladder[-1]))

    def uncorrect(self, *_: object) -> None:
        self.put("corrections", False)
        for n in range(1, 5):
            self.put("correction", False, n)

    def get_older_math(self, _: int) -> str:
        return "X-CONST->Z" if self.get("math") == "LOFF" else self.get("math")

    def set_older_math(self, function: str, _: int) -> None:
        self.put("math", function)

    def get_filter(self, _: int) -> str:
        return "EMI" if self.get("emi") else "GAUSS"

    def set_filter(self, kind: str, _: int) -> None:
        self.put("emi", kind == "EMI")

    def set_detector(self, detector: str, n: int) -> None:
        if detector != "QUAS" or self.get("emi"):  # it needs the filter; that it is otherwise ignored is a guess
            self.put("detector", detector, n)

    def set_reference(self, argument: str, n: int) -> None:
        """It stays as it was if a manual attenuation is too little for it."""
        old = self.kept("reference")
        super().set_reference(argument, n)
        highest = self.get("attenuation") - PREAMPLIFIER * self.get("preamplifier") - 20
        if not self.get("auto_attenuation") and self.kept("reference") > highest + 0.02:
            self.put("reference", old)

    def set_span(self, hz: float, n: int) -> None:
        self.put("time", self.get("time"))  # zero span keeps the sweep time, even an automatic one
        super().set_span(hz, n)

    def zero_span(self, *_: object) -> None:
        self.set_span(0, 1)

    def duration(self, detectors: list[str]) -> float:
        if "QUAS" in detectors:  # that the dwell is for each point, whatever the sweep time, is a guess
            return self.get("dwell") * (self.get("points") if self.get("span") else 1) * self.get("count")
        return super().duration(detectors)

    def restart(self, *_: object) -> None:
        self.initiate()

    def read(self, argument: str, _: int) -> str:
        if not argument:
            raise Refused(-109)
        data = self.data(self.trace(int((_TRACE if self.older else _NEWER_TRACE)(argument))))
        return data + ("," if self.get("format") == "ASC" else "")
