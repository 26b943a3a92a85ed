"""What the display shows while the instrument leads a test. Each line fits 16 characters."""

from ukurtomax import steps
from ukurtomax.display import fit, layout, margin_line, megahertz, spread
from ukurtomax.guide import CHOICES, MENU, SET_UP, STEP, WORST

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ukurtomax.display import Display
    from ukurtomax.guide import Guide


def draw(display: "Display", guide: "Guide") -> None:
    if guide.screen == STEP:
        display.draw(*of_the_step(guide))
    else:
        display.draw_text(text(guide))


def of_the_step(guide: "Guide") -> "tuple[tuple[str, ...], str]":
    """The readout's lines, and its last."""
    instrument, step, source = guide.instrument, guide.step, guide.sampler.source
    place, count = "%d/%d" % (step.place, step.places), "%d/%d" % (guide.counts[guide.index], step.readings)
    mhz = megahertz(step.frequency)
    alert = guide.alert or ("READING" if guide.sampler.is_awaited() else instrument.fault.upper())
    if not instrument.result:
        heading = spread(place, "tuned to" if source and source.frequency else "TUNE TO")
        return (heading, mhz + " MHz") + tuple(_wrapped(step.text, 3)) + (alert,), "press to read"
    lines = layout(instrument)
    heading = fit(spread(place, mhz + " MHz " + count), spread(place, mhz + " " + count), spread(place, mhz))
    is_done = guide.counts[guide.index] == step.readings
    return (heading,) + lines[1:5] + (alert or ("" if is_done else lines[5]),), "press to " + (
        "go on" if is_done else "read"
    )


def text(guide: "Guide") -> "list[str]":
    """Of any other screen. The first line is its title."""
    step, worst = guide.step, guide.worst() if guide.screen in (SET_UP, WORST) else None
    if guide.screen == MENU:
        return ["HOLD TO CHOOSE"] + [(">" if i == guide.choice else " ") + CHOICES[i] for i in range(len(CHOICES))]
    if guide.screen == SET_UP:
        so_far = ["worst so far:", margin_line(worst[0], 1)] if worst else ["", ""]
        return ["SET UP %d/%d" % (step.set_up, guide.set_ups)] + _wrapped(step.text, 3) + so_far + ["press when ready"]
    if guide.screen == WORST:
        return ["WORST MARGIN"] + ([margin_line(worst[0], 1)] + _where(worst[1]) if worst else ["no reading yet"])
    if not guide.missing():
        return ["ALL TAKEN", "", "Connect a PC and", "run", "kurtomax fetch"]
    return ["%d MISSING" % guide.missing(), "the first at"] + _where(guide.first_missing()) + ["press to go back"]


def _where(index: int) -> "list[str]":
    step = steps.step(index)
    return [megahertz(step.frequency) + " MHz"] + _wrapped(step.text, 3)


def _wrapped(words: bytes, count: int) -> "list[str]":
    """The host has broken the text into lines."""
    return (words.decode().split("|") + [""] * count)[:count]
