"""Stand-ins for a board's `machine` module and clock. Import it before the firmware."""

import sys


class Clock:
    """Moves only when told to, and starts just before ticks_ms wraps."""

    now = 2**30 - 500

    def ticks_ms(self):
        return self.now % 2**30

    def ticks_diff(self, a, b):
        return (a - b + 2**29) % 2**30 - 2**29


class Pin:
    IN, PULL_UP = 0, 1
    levels = {}

    def __init__(self, number, mode=None, pull=None):
        self.number = number

    def value(self):
        return self.levels.get(self.number, 1)


class ADC:
    """As on the RP2040: 12 bits, stretched to 16."""

    volts = 0.0

    def __init__(self, pin):
        assert isinstance(pin, Pin)

    def read_u16(self):
        raw = max(0, min(4095, round(ADC.volts / 3.3 * 4095)))
        return raw << 4 | raw >> 8


class Esp32ADC(ADC):
    """Reads to 1 V unless attenuated, and only `read_uv` is calibrated."""

    ATTN_11DB = 3
    full = 1.0

    def atten(self, setting):
        self.full = 3.1 if setting == 3 else 1.0

    def read_u16(self):
        return max(0, min(65535, round(ADC.volts / self.full * 65535)))

    def read_uv(self):
        return round(min(ADC.volts, self.full) * 1e6)


class UART:
    """Hands what is written to `peer`, and gives back the peer's output a few bytes at a time."""

    peer = None

    def __init__(self, number, baudrate, tx, rx, rxbuf, timeout):
        assert timeout == 0

    def write(self, data):
        self.peer.receive(data)
        return len(data)

    def read(self, most):
        self.peer.work()
        data, self.peer.output = self.peer.output[: min(most, 7)], self.peer.output[min(most, 7) :]
        return data or None


class I2C:
    """An SSD1306's side of the bus: after the control byte 0x40 comes display memory."""

    memory = b""
    broken = False

    def __init__(self, number, sda, scl):
        pass

    def writeto(self, address, data):
        if I2C.broken or address != 0x3C:
            raise OSError(5)
        if data[0] == 0x40:
            I2C.memory = bytes(data[1:])

    def writeto_mem(self, address, register, data):
        self.writeto(address, bytes([register]) + data)

    def writevto(self, address, pieces):
        self.writeto(address, b"".join([bytes(piece) for piece in pieces]))


class Host:
    """A port with nobody on it."""

    def read(self, most):
        return b""


def unique_id():
    return b"\x12\x34"


def start(config):
    from ukurtomax import config as configs
    from ukurtomax.app import App

    return App(configs.parse(config.split(";")), Host())


def run(app, ms):
    for _ in range(ms // 5):
        clock.now += 5
        app.step()


def records(app):
    """Each record's reading, or its kind of fault."""
    fields = [line[:-9].split(",") for line in app.instrument.ring.lines(0, 256)]
    return [round(float(f[8]), 2) if f[7] in ("max", "mean") else f[7] for f in fields]


clock = Clock()
sys.modules["machine"] = sys.modules[__name__]
sys.modules["time"] = clock
