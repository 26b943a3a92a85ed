"""A Rigol DSA815 with the EMI option, on its socket.

Sources: the DSA700 and DSA800E programming guides (traces), public drivers for the DSA800 (one for QCoDeS, and
mbsound/soundbase-plugin-rigol-dsa815), and owners' bench notes on a DSA815 and a DSA832E. Guesses: *ESR?, *OPC, *WAI
and ABORt; that a preset clears everything; which models take a number of points; the codes of its errors;
and that the other models otherwise behave as the DSA815 does.
"""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

from kurtomax.simulation.receivers.device import Table
from kurtomax.simulation.receivers.scpi import Number, Words, block, flag
from kurtomax.simulation.receivers.stand_in import World
from stand_ins.analyser import LEFT_ON, OFFSET, PRESET, START, SWEPT, Analyser

_TRACE = Words("TRACE1=1 TRACE2=2 TRACE3=3 TRACE4=4")
_TOPS = {"DSA815": 1.5e9, "DSA832": 3.2e9, "DSA832E": 3.2e9, "DSA875": 7.5e9, "DSA705": 0.5e9, "DSA710": 1e9}
_TAKE_POINTS = ("DSA832", "DSA832E", "DSA875")


class Rigol(Analyser):
    """It `hangs` on its socket only. Some instruments send `open_blocks`, headed #0 and with a spare line feed."""

    COMMANDS: ClassVar[Table] = SWEPT | {
        ":FORMat[:TRACe][:DATA]": ("format", Words("ASCii=ASCII REAL=REAL,32 REAL,32")),
        ":FORMat:BORDer": ("order", Words("NORMal SWAPped")),
        ":UNIT:POWer": ("unit", Words("DBM DBMV DBUV V W")),
        ":INPut:IMPedance": ("impedance", Words("50 75")),  # guess
        ":OUTPut[:STATe]": ("generator", flag),
        ":TRIGger:SEQuence:SOURce": ("trigger", Words("IMMediate")),
        ":DISPlay:WINdow:TRACe:Y[:SCALe]:RLEVel": ("reference", str),
        ":DISPlay:WINdow:TRACe:Y[:SCALe]:RLEVel:OFFSet": ("offset", OFFSET),
        ":DISPlay:WINdow:TRACe:Y[:SCALe]:SPACing": ("scale", Words("LINear LOGarithmic")),
        "[:SENSe]:POWer[:RF]:ATTenuation": ("attenuation", Number(0, 30, "dB", whole=True)),
        "[:SENSe]:BANDwidth:EMIFilter:STATe": ("emi", flag),
        "[:SENSe]:BANDwidth[:RESolution]": ("bandwidth", Number(10, 1e6, "Hz")),
        "[:SENSe]:BANDwidth[:RESolution]:AUTO": ("auto_width", flag),
        "[:SENSe]:BANDwidth:VIDeo": ("video", Number(1, 3e6, "Hz")),
        "[:SENSe]:BANDwidth:VIDeo:AUTO": ("auto_video", flag),
        "[:SENSe]:DETector[:FUNCtion]": ("detector", Words("NEGative NORMal POSitive RMS SAMPle VAVerage QPEak=QPEAK")),
        "[:SENSe]:SWEep:TIME": ("time", Number(20e-6, 1500, "s")),
        "[:SENSe]:SWEep:TIME:AUTO:RULes": ("speed", Words("NORMal ACCuracy")),
        "[:SENSe]:SWEep:POINts": ("points", Number(101, 3001, whole=True)),
        "[:SENSe]:SWEep:COUNt": ("count", Number(1, 9999, whole=True)),
        "[:SENSe]:SWEep:COUNt:CURRent?": "sweeps_done",
        ":TRACe<3>:MODE": ("mode", Words("WRITe MAXHold MINHold VIEW BLANk=BLANK VIDeoavg POWeravg")),
        ":TRACe:AVERage:COUNt": ("averages", Number(1, 1000, whole=True)),
        ":TRACe:MATH:STATe": ("fourth_trace", flag),  # its result has a trace of its own
        ":TRACe[:DATA]?": "read",
        ":CALCulate:MARKer<4>:MAXimum:MAX": "find_peak",
        ":STATus:QUEStionable:CONDition?": "read_condition",  # no source names a bit for an overload
        ":STATus:QUEStionable[:EVENt]?": "read_latched",
    }
    MODELS: ClassVar = {
        model: (f"Rigol Technologies,{model},simulated,00.01.19.00.02", top) for model, top in _TOPS.items()
    }
    PRESET: ClassVar = (
        PRESET
        | dict(format="ASCII", order="SWAP", generator=False, trigger="IMM", scale="LOG", speed="NORM")
        | dict(points=601, mode="BLANK", averages=100, fourth_trace=False)
    )
    START: ClassVar = START
    LEFT_ON: ClassVar[dict[str, dict[str, Any]]] = LEFT_ON | {
        "averaging": {"mode1": "VID", "count": 10},
        "reference level": {"reference": -80.0},
        "blank": {"mode1": "BLANK"},
    }
    NUMBER, LEVEL = "{:E}", " %e"
    TRACES = 3
    EMI_WIDTHS = (200, 9e3, 120e3)  # guess

    def __init__(
        self,
        world: World,
        reading_low: bool | Collection[str] = False,
        misbehaviour: str = "",
        after: int = 0,
        model: str = "",
        hangs: bool = True,
        open_blocks: bool = False,
    ) -> None:
        super().__init__(world, reading_low, misbehaviour, after, model)
        self.hangs, self.open_blocks, self.hung = hangs, open_blocks, False
        if self.model not in _TAKE_POINTS:
            self.lacks.add("points")

    def answer(self, line: str) -> str:
        reply = "" if self.hung else super().answer(line)
        return "" if self.hung else reply

    def unanswered(self) -> None:
        self.hung = self.hangs

    def reply(self, name: str, n: int) -> str:
        if name in ("start", "stop", "centre", "span", "shift", "bandwidth", "video"):
            return f"{self.get(name, n):.0f}"
        return super().reply(name, n)

    def rung(self, hz: float, ladder: Sequence[float]) -> float:
        return float(next((rung for rung in reversed(ladder) if rung <= hz), ladder[0]))

    def set_emi(self, on: bool, _: int) -> None:
        self.put("emi", on or self.get("detector") == "QPEAK")

    def get_detector(self, _: int) -> str:
        return self.kept("detector")  # one for all the traces

    def set_detector(self, detector: str, _: int) -> None:
        if detector != "QPEAK" or self.get("emi"):
            self.put("detector", detector)

    def sweeps_done(self, *_: object) -> str:
        return "0" if self.busy() else str(self.get("count"))

    def read_marker(self, argument: str, n: int) -> str:
        return super().read_marker(argument, n) if self.get("marker", n) else "0.000000E+00"

    def read(self, argument: str, _: int) -> str:
        data = self.data(self.trace(int(_TRACE(argument))), digits=9)
        if self.get("format") != "ASCII":
            return data
        return f"#0{data}\n" if self.open_blocks else block(data, 9)
