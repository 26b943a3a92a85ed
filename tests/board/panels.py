"""Stand-ins for a panel at any address. Import it after `hardware`."""

import hardware

_WITH_ARGUMENT = (0x81, 0xA8, 0xAD, 0xD3, 0xD5, 0xD9, 0xDA, 0xDB)


class Ssd1306At3D(hardware.I2C):
    def writeto(self, address, data):
        super().writeto(address ^ 1, data)


class Ssd1306Commands(hardware.I2C):
    """Notes all but the pixels."""

    def __init__(self):
        self.heard = b""

    def writeto(self, address, data):
        if data[0] != 0x40:
            self.heard += bytes(data[1:])

    def commands(self):
        """Each with its arguments."""
        found, rest = [], self.heard
        while rest:
            size = 3 if rest[0] in (0x21, 0x22) else 2 if rest[0] in _WITH_ARGUMENT + (0x20, 0x8D) else 1
            found.append(rest[:size])
            rest = rest[size:]
        return found


class SH1106:
    """8 pages of 132 columns. The column moves on with each byte, and the page never does."""

    address = 0x3C
    chip = None

    def __init__(self, number, sda, scl):
        SH1106.chip = self
        self.broken = False
        self.power_up()

    def power_up(self):
        self.memory = [bytearray(b"\x5a" * 132) for _ in range(8)]
        self.page = self.column = 0
        self.on = self.columns_reversed = self.rows_reversed = False
        self.unknown, self.pending = [], None

    def upright(self):
        """What the glass shows, if it is on and the right way up."""
        if self.on and self.columns_reversed and self.rows_reversed:
            return b"".join([bytes(page[2:130]) for page in self.memory])
        return None

    def writevto(self, address, pieces):
        self.writeto(address, b"".join([bytes(piece) for piece in pieces]))

    def writeto_mem(self, address, register, data):
        self.writeto(address, bytes([register]) + data)

    def writeto(self, address, data):
        if self.broken or address != self.address:
            raise OSError(5)
        while data:
            # With bit 7, a control byte governs one byte, and otherwise all the rest. Bit 6 means pixels.
            end = 2 if data[0] & 0x80 else len(data)
            for byte in data[1:end]:
                (self.pixels if data[0] & 0x40 else self.command)(byte)
            data = data[end:]

    def pixels(self, byte):
        if self.column < 132:
            self.memory[self.page][self.column] = byte
            self.column += 1

    def command(self, byte):
        if self.pending:
            self.pending = None
        elif byte in _WITH_ARGUMENT:
            self.pending = byte
        elif byte < 0x10:
            self.column = self.column & 0xF0 | byte
        elif byte < 0x20:
            self.column = self.column & 0x0F | (byte & 0x0F) << 4
        elif 0xB0 <= byte <= 0xB7:
            self.page = byte & 7
        elif byte in (0xAE, 0xAF):
            self.on = byte == 0xAF
        elif byte in (0xA0, 0xA1):
            self.columns_reversed = byte == 0xA1
        elif 0xC0 <= byte <= 0xCF:
            self.rows_reversed = byte >= 0xC8
        elif byte not in (0x40, 0xA4, 0xA6, 0xE3):
            self.unknown.append(byte)
