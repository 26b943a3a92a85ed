"""Stand-ins that speak the bytes of a SCPI receiver and of a tinySA."""

from hardware import UART, clock


class Device:
    """Answers in order. An answer is text, None for silence, or (milliseconds, text)."""

    def __init__(self, answers):
        self.answers = answers
        self.heard = []
        self.output = self.input = b""
        self.pending = None
        UART.peer = self

    def receive(self, data):
        self.input += data

    def work(self):
        while True:
            if self.pending:
                if clock.now < self.pending[0]:
                    return
                self.output += self.pending[1].encode()
                self.pending = None
            line, end, rest = self.input.partition(self.END)
            if not end:
                return
            self.input = rest
            self.heard.append(line.decode())
            answer = self.answer(line.decode())
            if answer is not None:
                delay, text = answer if isinstance(answer, tuple) else (0, answer)
                self.pending = (clock.now + delay, text)


class Receiver(Device):
    """Parses as SCPI does. A frequency beyond its range, or a header that it lacks, is an error, and gets no answer.

    An answer may also be a function, which is given the receiver when the level is asked for.
    """

    END = b"\n"
    unit = None  # some lack the query
    hz, top, step = 100_000_000, 8_000_000_000, 1  # where somebody left it; its range; its resolution
    form = "%d\n"  # of its answer to the frequency query; None if it lacks that

    def answer(self, line):
        if line == "UNIT:POW?":
            return self.unit
        if line == "*IDN?":
            return "Rohde&Schwarz,ESU-8,100123/008,4.73\r\n"
        nodes = []
        for command in line.split(";"):
            header, _, value = command.strip().partition(" ")
            if header.startswith("*"):
                continue
            nodes = header[1:].split(":") if header.startswith(":") else nodes[:-1] + header.split(":")
            name = ":".join(nodes).replace("SENS:", "")
            if name in ("FREQ", "FREQ:CENT") and int(value.replace("Hz", "")) <= self.top:
                self.hz = (int(value.replace("Hz", "")) + self.step // 2) // self.step * self.step
            elif name in ("FREQ?", "FREQ:CENT?"):
                return self.form and self.form % self.hz
            elif name in ("CALC:MARK1:Y?", "STAT:QUES:POW:COND?"):
                answer = self.answers.pop(0)
                return answer(self) if callable(answer) else answer
        return None


class TinySA(Device):
    """The shell of erikkaashoek/tinySA, as its main.c, sa_cmd.c and sa_core.c have it. An answer is a list of dBm.

    It starts as somebody left it, in a state that reads wrong.
    """

    END = b"\r"
    version, prompt = "tinySA4_v1.4-143\r\nHW Version:V0.4.5.1", "ch> "
    lacks = ()  # commands that this firmware does not have
    tells = ("rbw",)  # commands that print their value after their usage
    # In Hz. Of a Basic's 55 filters, only those near the bandwidths that the tests ask for.
    ULTRA = (200, 1000, 3000, 10000, 30000, 100000, 300000, 600000, 850000)
    BASIC = (3100, 8200, 8800, 9500, 10600, 95300, 112100, 127900, 137900, 620700)

    mode, paused = "low input", False
    # A change of mode resets these.
    unit, subtracted, normalised, frozen, shift = 107.0, -30.0, -5.0, None, 0
    rbw, attenuation, lna, muted = 600000, 10, False, False
    # These outlast it.
    ext_gain, ultra, direct, corrected, calibrator = 20.0, False, True, False, True
    fault = 0  # Hz by which every row is off, whatever is reset
    transmitted = False

    def answer(self, line):
        line = line[:47]
        self.output += line.encode() + b"\r\n"
        name, _, rest = line.partition(" ")
        self.is_ultra = "tinySA4" in self.version
        if name == "scan":
            return self.scan(*[int(word) for word in rest.split()])
        if name in self.lacks or (name in ("ultra", "direct", "lna") and not self.is_ultra):
            printed = name + "?"
        else:
            printed = self.command(name, rest)
        self.transmitted |= "output" in self.mode and not self.muted
        return (printed + "\r\n" if printed else "") + self.prompt

    def command(self, name, rest):
        if name == "version":
            return self.version
        if name == "mode":
            if self.is_ultra and "high" in rest:
                return "usage: mode [low] input|output"
            if rest != self.mode:
                self.mode, self.muted, self.lna, self.frozen = rest, True, False, None
                self.unit = self.subtracted = self.normalised = self.shift = 0
                self.rbw, self.attenuation = 600000, 30 if rest == "low input" and not self.is_ultra else 0
        elif name == "rbw" and rest:
            self.rbw = min([hz for hz in (self.ULTRA if self.is_ultra else self.BASIC) if hz >= float(rest) * 1000])
        elif name == "rbw":
            # Its format leaves no decimal beside a prefix.
            value = "\r\n%dkHz" % ((self.rbw + 500) // 1000) if name in self.tells else ""
            return "usage: rbw %s|auto%s" % ("0.2..850" if self.is_ultra else "2..600", value)
        elif name == "ext_gain" and rest:
            self.ext_gain = float(rest)
        elif name == "ext_gain":
            # The source that was read prints no value. Another program's driver reads one; its format is a guess.
            return "usage: ext_gain -100.0..+100.0" + ("\r\n%.1f" % self.ext_gain if name in self.tells else "")
        elif name == "correction":
            self.corrected = rest == "on"
            return "correction " + rest
        elif name == "attenuate":
            self.attenuation = int(rest)
        elif name in ("ultra", "direct", "lna") and rest in ("on", "off"):
            setattr(self, name, rest == "on")
        elif name == "caloutput":
            self.calibrator = rest != "off"
        elif (name, rest) == ("trace", "dBm"):
            self.unit = 0
        elif name == "resume":
            self.paused = False
        elif (name, rest) != ("ultra", "auto"):
            return name + "?"
        return ""

    def scan(self, start, stop, points, mask):
        assert mask == 3 and "input" in self.mode
        self.paused = True
        answer = self.answers.pop(0)
        delay, levels = answer if isinstance(answer, tuple) else (0, answer)
        if isinstance(levels, str):
            return levels + "\r\nch> "
        error = self.unit - self.subtracted - self.normalised - self.ext_gain
        if self.is_ultra:  # the sizes of these two are made up
            error -= 40 * (stop > 800_000_000 and not self.ultra) + 3 * (not self.corrected)
        text = ""
        for i, level in enumerate(levels):
            printed = ("%e" % (self.frozen or level + error)).replace("-1.000000e+02", "-:.000000e+01")
            hz = self.fault + self.shift + start + i * (stop - start) // (points - 1)
            text += "%d %s 0.000000 \r\n" % (hz, printed)
        return delay, text + self.prompt
