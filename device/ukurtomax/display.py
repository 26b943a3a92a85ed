"""The readout, on a 128×64 SSD1306."""

import framebuf

from ukurtomax.instrument import Instrument
from ukurtomax.records import OUT_OF_RANGE
from ukurtomax.rounding import fixed, grain, places, too_wide
from ukurtomax.series import IDENTICAL, NO_BUDGET, ONE_READING, UNUSUAL_SPREAD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_REFRESH_MS = 200  # a frame holds the I2C bus for about 25 ms
_QUICK_MS = 60  # a reading that is done so soon after its press needs no "READING", which would only delay it
_FLAGS = (
    (OUT_OF_RANGE, "LEVEL MISSED"),
    (UNUSUAL_SPREAD, "UNUSUAL SPREAD"),
    (NO_BUDGET, "NO BUDGET"),
    (ONE_READING, "TYPE B ONLY"),
    (IDENTICAL, "NO SCATTER"),
)
# The built-in font is ASCII only. These two stand in for "±" and "µ", a byte to a column.
_PLUS_MINUS = "\x01"
_MICRO = "\x02"
_GLYPHS = {_PLUS_MINUS: b"\x00\x44\x44\x5f\x5f\x44\x44\x00", _MICRO: b"\x00\xfc\xfc\x40\x40\x7c\x7c\x00"}


def layout(instrument: Instrument) -> "tuple[str, ...]":
    """The lines: heading, value, U, interval, margin, and a fault or flag. Each fits 16 characters."""
    r = instrument.result
    alert = instrument.fault.upper() or ("SEE SYST:FAULT?" if instrument.problems else instrument.notice)
    unit = _plain(instrument.profile.unit)
    if r is None:
        alert = alert or ("" if instrument.profile.budget.u_b else "NO BUDGET")
        return (
            spread(instrument.statistic.upper() + " n=0", unit),
            "--",
            _plain(instrument.profile.name)[:16],
            "",
            "",
            alert,
        )
    scatter = instrument.profile.budget.scatter
    # With a known deviation, the interval has its scatter whatever the readings show.
    flags = r.flags & ~(ONE_READING | IDENTICAL) if scatter and scatter.dof and r.low is not None else r.flags
    for flag, text in _FLAGS:
        alert = alert or (text if flags & flag else "")
    decimals = places(r.U)
    count = "%d/%d" % (r.n, instrument.length) if instrument.length else "n=%d" % r.n
    U = fit(_PLUS_MINUS + fixed(r.U, decimals), _PLUS_MINUS + "%.1e" % r.U)
    interval = margin = ""
    if r.low is not None:
        furthest = max(r.value - r.low, r.high - r.value)
        digits = places(grain(r.U, furthest))
        ends = "%s..%s" % (fixed(r.low, digits), fixed(r.high, digits))
        reach = "-%.2g+%.2g" % (r.value - r.low, r.high - r.value)
        if too_wide(r.n, r.u_c, furthest, unit):
            ends = reach = "TOO WIDE"
        law = _law(instrument)
        interval = fit(*[spread(label, text) for text in (ends, reach) for label in (law, law[0])])
    if instrument.limit is not None:
        margin = margin_line(instrument.limit - r.value, decimals)
    heading = fit(spread(instrument.statistic.upper() + " " + count, unit), spread(count, unit), count)
    if instrument.frequency:
        mhz = megahertz(instrument.frequency)
        heading = fit(spread(mhz + " MHz", count), spread(mhz + "MHz", count), spread(mhz + "M", count), heading)
    return (
        heading,
        fit(fixed(r.value, decimals), "%.7g" % r.value),
        fit(spread(U, "k=%.2f %g%%" % (r.k, r.p * 100)), spread(U, "%g%%" % (r.p * 100)), U),
        interval,
        margin,
        alert,
    )


def margin_line(margin: float, decimals: "int | None") -> str:
    word = "margin" if margin > 0 else "OVER BY"  # a level must be below the limit: equality fails
    return fit(spread(word, fixed(abs(margin), decimals)), spread(word, "%.2g" % abs(margin)))


def megahertz(hz: int) -> str:
    return ("%d.%03d" % divmod((hz + 500) // 1000, 1000)).rstrip("0").rstrip(".")


def footer(instrument: Instrument) -> str:
    """What the frequency has put out of the heading. An alert covers it."""
    shown = instrument.frequency and instrument.result
    return spread(instrument.statistic.upper(), _plain(instrument.profile.unit))[:16] if shown else ""


class Display:
    """`panel` has a MONO_VLSB `buffer` and `show()`, as MicroPython's SSD1306 driver does."""

    def __init__(self, panel: "Any") -> None:
        self.panel = panel
        self.screen = framebuf.FrameBuffer(panel.buffer, 128, 64, framebuf.MONO_VLSB)
        self._cell = bytearray(8)
        self._glyph = framebuf.FrameBuffer(self._cell, 8, 8, framebuf.MONO_VLSB)
        self._shown = -1
        self._due = self._quick_until = 0
        self._failing = False

    def hurry(self, now: int) -> None:
        """A press is answered at once."""
        self._due, self._quick_until = 0, now + _QUICK_MS

    def step(self, instrument: Instrument, guide: "Any" = None) -> bool:
        """Redraw if anything changed, and say whether it did. A panel that fails is logged once, and tried again."""
        if instrument.changes == self._shown or instrument.uptime() < self._due:
            return False
        is_reading = guide and guide.active and guide.sampler.is_awaited()
        if is_reading and instrument.uptime() < self._quick_until:
            return False
        # The outcome must not wait behind "READING", unless it is a failing panel that would be tried on every turn.
        self._due = 0 if is_reading and not self._failing else instrument.uptime() + _REFRESH_MS
        try:
            if self._failing:
                self.panel.init_display()
            if guide and guide.active:
                from ukurtomax import screens

                screens.draw(self, guide)
            else:
                self.draw(layout(instrument), "plan paused" if guide else footer(instrument))
        except OSError:
            if not self._failing:
                instrument.report("display")
            self._failing = True
        else:
            self._shown = instrument.changes
            self._failing = False
        return True

    def draw(self, lines: "tuple[str, ...]", last: str = "") -> None:
        heading, value, U, interval, margin, alert = lines
        self.screen.fill(0)
        scale = 2 if len(value) <= 8 else 1
        self._text(value, 64 - 4 * scale * len(value), 18 - 4 * scale, scale)
        for text, y in ((heading, 0), (U, 27), (interval, 36), (margin, 45), (last, 55)):
            self._text(text, 0, y)
        if alert:
            self.screen.fill_rect(0, 54, 128, 10, 1)
            self.screen.text(alert, 64 - 4 * len(alert), 55, 0)
        self.panel.show()

    def draw_text(self, lines: "list[str]") -> None:
        """A title on a bar, and up to six lines."""
        self.screen.fill(0)
        self.screen.fill_rect(0, 0, 128, 9, 1)
        self.screen.text(lines[0], 64 - 4 * len(lines[0]), 1, 0)
        for row in range(1, len(lines)):
            self._text(lines[row], 0, 2 + 9 * row)
        self.panel.show()

    def _text(self, text: str, x: int, y: int, scale: int = 1) -> None:
        if scale == 1:
            self.screen.text(text, x, y, 1)
            for char in _GLYPHS:
                if char in text:
                    self._cell[:] = _GLYPHS[char]
                    self.screen.blit(self._glyph, x + 8 * text.find(char), y)
            return
        for char in text:
            self._glyph.fill(0)
            self._glyph.text(char, 0, 0, 1)
            for column, bits in enumerate(self._cell):
                for row in range(8) if bits else ():
                    if bits >> row & 1:
                        self.screen.fill_rect(x + column * scale, y + row * scale, scale, scale, 1)
            x += 8 * scale


def _law(instrument: Instrument) -> str:
    """The scatter that the interval assumes, with a star for a known deviation. A mean's is always normal."""
    scatter = instrument.profile.budget.scatter
    law = "normal" if instrument.statistic == "mean" else scatter.law if scatter else "uniform"
    return law[:4] + ("*" if scatter and scatter.dof else "")


def spread(left: str, right: str) -> str:
    return left + " " * max(1, 16 - len(left) - len(right)) + right


def fit(*choices: str) -> str:
    """The first that fits. A number is never cut short."""
    for text in choices:
        if len(text.rstrip()) <= 16:
            return text.rstrip()
    return "#" * 16


def _plain(encoded: str) -> str:
    """Percent-encoded UTF-8 as the font can show it."""
    parts = encoded.replace("%C2%B5", _MICRO).replace("%CE%BC", _MICRO).split("%")
    text = parts[0]
    for part in parts[1:]:
        code = int(part[:2], 16)
        text += (chr(code) if 32 <= code < 128 else "?" if code >= 0xC0 else "") + part[2:]
    return text
