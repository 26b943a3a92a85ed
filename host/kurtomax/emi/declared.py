"""Each setting of a plan, declared once. Its check, its field on the page and its line in the record follow from here.

A new setting needs a line in SETTINGS, and the code that uses its value.
"""

from collections.abc import Sequence
from enum import Enum, auto
from typing import Any, NamedTuple

from kurtomax.emi import units
from kurtomax.emi.parts import KINDS
from kurtomax.emi.plan import COVERAGES, EXPLAINABLE, RULES
from kurtomax.emi.positions import USUAL_BEAMWIDTH
from kurtomax.uncertainty import kurtosis
from kurtomax.uncertainty.scatter import LAWS

RADIATED, CONDUCTED = "radiated", "conducted"


class Stake(Enum):
    """What a change means once readings have been taken."""

    DESCRIPTION = auto()  # amended freely
    ITEM = auto()  # amended only as a correction, with a reason
    MEANING = auto()  # the readings would mean something else


class Text(NamedTuple):
    """A date's may hold a range of days. A date that something `is_due` on may be a month."""

    is_a_date: bool = False
    is_due: bool = False


class Number(NamedTuple):
    least: float
    most: float
    whole: bool = False


class Choice(NamedTuple):
    options: Sequence[str]


class Flag(NamedTuple):
    pass


class Several(NamedTuple):
    """A list. `advice` is for a file in which it is something else."""

    of: "Text | Number | Choice | Range"
    advice: str = "list file names in quotes"


class Range(NamedTuple):
    """Two frequencies in MHz."""


Kind = Text | Number | Choice | Flag | Several | Range


class Setting(NamedTuple):
    """`name` is its table and its key. One that has no `stake` bears on nothing, or is told with what follows from it.

    The page shows it on its `card`, for tests of the kind that it is `only` for. It saves one that is `of_the_lab`
    in the lab's file. The `example` stands in an empty field.
    """

    name: str
    label: str
    kind: Kind = Text()
    default: Any = None
    unit: str = ""
    stake: Stake | None = Stake.DESCRIPTION
    card: str = ""
    of_the_lab: bool = False
    only: str = ""
    example: str = ""

    @property
    def table(self) -> str:
        return self.name.partition(".")[0]

    @property
    def key(self) -> str:
        return self.name.partition(".")[2]

    @property
    def noun(self) -> str:
        """For the middle of a sentence."""
        first_word = self.label.split()[0]
        return f"the {self.label[0].lower() if first_word[1:].islower() else self.label[0]}{self.label[1:]}"

    def stated(self, value: Any) -> str:
        """With its unit."""
        return f"{text} {self.unit}".strip() if (text := text_of(value, self.kind)) else ""


def text_of(value: Any, kind: Kind) -> str:
    """As a person would type it."""
    if value is None:
        return ""
    match kind:
        case Several():
            # Numbers may be typed with a decimal comma.
            return ("; " if isinstance(kind.of, Number | Range) else ", ").join(
                text_of(item, kind.of) for item in value
            )
        case Range():
            return f"{value[0]:.12g} to {value[1]:.12g}"
        case Number():
            return f"{value:.12g}"
        case Flag():
            return "yes" if value else "no"
    return str(value)


def _card(card: str, *settings: Setting, **shared: Any) -> list[Setting]:
    return [setting._replace(card=card, **shared) for setting in settings]


MHZ, DATE, DETECTOR = Number(0, 1e6), Text(is_a_date=True), Choice(units.DETECTORS)
DUE = Text(is_due=True)
_BANDWIDTH, _U_CISPR, _ISO = Number(1e-3, 1e6), Number(0.01, 100), "YYYY-MM-DD"

# Every line of [test] is free text, which the record compares as such.
PARTICULARS = [
    *_card(
        "The vehicle",
        Setting("test.vehicle", "Vehicle", example="Make, model and VIN"),
        Setting("test.customer", "Customer", example="Name and contact"),
        Setting("test.condition", "Condition", example="As received"),
        Setting("test.operating_mode", "Operating mode", example="such as: engine at 1500 rpm"),
        stake=None,
    ),
    *_card(
        "The test",
        Setting("test.date", "Date of the test", DATE, example=_ISO),
        Setting("test.operator", "Operator", example="optional"),
        Setting("test.method", "Method", example="The standard, and its edition"),
        Setting("test.ambient_conditions", "Ambient conditions", example="Temperature, humidity, weather"),
        stake=None,
    ),
    *_card(
        "The lab",
        Setting("test.lab", "Laboratory", stake=None, example="Name and address"),
        Setting("test.place", "Place of the test", stake=None),
        Setting("receiver.model", "Receiver's model"),
        Setting("receiver.serial", "Receiver's serial number"),
        Setting("receiver.due", "Receiver's calibration due date", DUE, example=_ISO),
        of_the_lab=True,
    ),
    *_card(
        "The issue",
        Setting("report.number", "Report number"),
        Setting("report.issued", "Date of issue", DATE, example=_ISO),
        Setting("report.authorised_by", "Authorised by", example="Name and function"),
        Setting("report.deviations", "Deviations from the method", example="or: none"),
        Setting("report.replaces", "Replaces the report", example="only for an amendment"),
        stake=None,
    ),
]
CONNECTIONS = _card(
    "Receiver and instrument",
    Setting("receiver.resource", "Receiver's VISA address", example="TCPIP::192.168.1.20::INSTR"),
    Setting("receiver.dialect", "Its commands", example="by its identity"),
    Setting("instrument.port", "Instrument's port", example="none: use this PC"),
    stake=None,
    of_the_lab=True,
)
_OF_THE_TEST = [
    *_card(
        "This test",
        Setting("method.vehicle_length_m", "Vehicle's length", Number(0.1, 100), unit="m"),
        Setting("method.beamwidth_deg", "Antenna's beam width", Number(5, 150), USUAL_BEAMWIDTH, "°", of_the_lab=True),
        only=RADIATED,
    ),
    *_card(
        "Method",
        Setting("method.repeats", "Number of repeats", Number(1, 1000, whole=True), 1),
        Setting("method.interpolation", "Interpolation of tables", Choice(("log", "linear"))),
        Setting("method.watch_s", "Watch for bursts", Number(0, 86_400), unit="s", example="as needed; 0 for none"),
        Setting(
            "method.transmitters_mhz",
            "Transmitters",
            Several(Range(), "list ranges, as in [[87.5, 108]]"),
            (),
            "MHz",
            example="such as 87.5 to 108",
        ),
        Setting("method.ambient", "Ambient in a live test", Flag(), True),
        Setting("method.recheck", "Closing re-check", Flag(), False),
        of_the_lab=True,
    ),
    *_card(
        "Decision rule",
        Setting("decision.rule", "Decision rule", Choice(RULES), "plain"),
        Setting("decision.p", "Coverage probability", Choice([f"{p:g}" for p in kurtosis.PROBABILITIES]), "0.95"),
        Setting("decision.u_cispr", "U_cispr", _U_CISPR, unit="dB", only=RADIATED, example="for cispr-16-4-2"),
        Setting("decision.u_cispr_conducted", "U_cispr for conducted tests", _U_CISPR, unit="dB", only=CONDUCTED),
        of_the_lab=True,
    ),
    *_card(
        "Extent of the test",
        Setting("method.coverage", "Coverage", Choice(COVERAGES), "spots"),
        Setting("method.positions", "Positions", Several(Text()), (), stake=None, example="the limit's"),
        Setting("method.bands_mhz", "Band edges", Several(MHZ), (), "MHz", stake=None, example="the limit's"),
        Setting(
            "method.frequencies_mhz",
            "Spot frequencies",
            Several(MHZ),
            (),
            "MHz",
            Stake.MEANING,
            example="one in each band",
        ),
        Setting("limit.production", "Vehicle from production", Flag(), False, stake=None),
    ),
    *_card(
        "Scatter of the readings",
        Setting("scatter.law", "Law", Choice(LAWS)),
        Setting(
            "scatter.from",
            "Learned from",
            Several(Text(), 'give "test", or a list of logs and files of readings'),
            (),
            example="test, or earlier logs",
        ),
        Setting("scatter.s", "Known deviation", Number(0, 1e6), unit="dB"),
        Setting("scatter.dof", "Its degrees of freedom", Number(0, float("inf"))),
        stake=None,
    ),
    *_card(
        "Receiver's input",
        Setting("receiver.attenuation_db", "Attenuation", Number(0, 100), unit="dB", example="as you set it"),
        Setting("receiver.preamplifier", "Receiver's preamplifier", Flag(), example="as you set it"),
        Setting(
            "receiver.transducers",
            "Receiver's transducers",
            Several(Choice(KINDS), 'list what the receiver corrects for, as in ["antenna", "cable"]'),
            (),
            stake=Stake.MEANING,
            example="such as: antenna, cable",
        ),
    ),
    *_card(
        "If a file does not say",
        Setting("receiver.unit", "Unit", Choice(units.LEVELS), stake=Stake.MEANING),
        Setting("receiver.frequency_unit", "Frequency unit", Choice(list(units.FREQUENCY))),
        Setting("receiver.detector", "Detector", DETECTOR, stake=None),
        Setting("receiver.bandwidth_khz", "Bandwidth", _BANDWIDTH, unit="kHz", stake=Stake.MEANING),
        Setting("receiver.video_bandwidth_khz", "Video bandwidth", _BANDWIDTH, unit="kHz"),
        Setting("receiver.trace_mode", "Trace mode", Choice(("clear write", "max hold", "min hold", "average"))),
        Setting("receiver.max_hold_s", "Time of the max hold", Number(1e-3, 1e6), unit="s"),
        Setting("receiver.dwell_s", "Dwell", Number(1e-6, 1e4), unit="s"),
        Setting("receiver.trace", "Trace", stake=Stake.MEANING, example="number or name"),
        Setting("receiver.live_detector", "Typed levels' detector", DETECTOR, stake=None),
        Setting("method.recheck_scans", "Names of re-checks", Several(Text()), (), example="such as *recheck*"),
    ),
]
SETTINGS = {setting.name: setting for setting in (*PARTICULARS, *CONNECTIONS, *_OF_THE_TEST)}

# The keys of an [[antenna]], [[cable]], [[preamplifier]] or [[budget]] block, besides its file.
IDENTIFICATION = [
    Setting("part.model", "Model"),
    Setting("part.serial", "Serial number"),
    Setting("part.due", "Calibration due", DUE, example=_ISO),
]
OF_A_PART = {
    setting.key: setting
    for setting in (
        *IDENTIFICATION,
        Setting("part.from_mhz", "Only from", MHZ, unit="MHz"),
        Setting("part.to_mhz", "Only up to", MHZ, unit="MHz"),
        Setting("part.frequency_unit", "Its frequencies are in", Choice(list(units.FREQUENCY))),
        Setting("part.holds", "Its values are", Choice(("loss", "gain"))),
        Setting("part.column", "Use only the column"),
        Setting("part.scans", "Only for exports named", Several(Text()), (), example="such as *bicon*"),
        Setting("part.positions", "Only for the positions", Several(Text()), ()),
        Setting("part.meant", "If it looks like a mistake, why it is none"),
    )
}


class Entry(NamedTuple):
    """A kind of block in which the engineer states something of one test. The report repeats each."""

    title: str
    explanation: str
    fields: Sequence[Setting]


ENTRIES = {
    "wanted": Entry(
        "Declare a wanted emission",
        "An emission that the vehicle is meant to make is masked, and listed in the report.",
        [
            Setting("wanted.name", "Transmitter", example="such as: key fob"),
            Setting("wanted.from_mhz", "From", MHZ, unit="MHz"),
            Setting("wanted.to_mhz", "To", MHZ, unit="MHz"),
        ],
    ),
    "vouched": Entry(
        "Vouch for a final",
        "A final that is far under its line in the pre-scan counts with your word. The report lists the reason.",
        [
            Setting("vouched.position", "Position"),
            Setting("vouched.frequency_mhz", "Frequency", MHZ, unit="MHz"),
            Setting("vouched.reason", "How you know that it was on the line"),
        ],
    ),
    "explained": Entry(
        "Explain a header",
        "An export whose header names another test counts if you say why. The report lists the reason.",
        [
            Setting("explained.scans", "Exports", Several(Text()), ()),
            Setting("explained.what", "What the header has wrong", Choice(EXPLAINABLE)),
            Setting("explained.reason", "Why it is wrong"),
        ],
    ),
}
