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
    """Echoes each line, prints in the display's unit, and ends with the prompt. An answer is a list of levels."""

    END = b"\r"
    offset = 107.0  # somebody left it on dBµV
    version, prompt, shift, paused = "tinySA4_v1.4-143\r\nHW Version:V0.4.5.1", "ch> ", 0, False

    def answer(self, line):
        line = line[:47]
        self.output += line.encode() + b"\r\n"
        if line == "trace dBm":
            self.offset = 0.0
        self.paused = line.startswith("scan ") or (self.paused and line != "resume")
        if not line.startswith("scan "):
            return (self.version + "\r\n" if line == "version" else "") + self.prompt
        answer = self.answers.pop(0)
        delay, levels = answer if isinstance(answer, tuple) else (0, answer)
        if isinstance(levels, str):
            return levels + "\r\nch> "
        start, stop, points, mask = [int(word) for word in line.split()[1:]]
        assert mask == 3
        text = ""
        for i, level in enumerate(levels):
            printed = ("%e" % (level + self.offset)).replace("-1.000000e+02", "-:.000000e+01")
            text += "%d %s 0.000000 \r\n" % (self.shift + start + i * (stop - start) // (points - 1), printed)
        return delay, text + self.prompt
