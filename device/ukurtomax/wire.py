"""Sealed lines and numbers, as both ends of the link read and write them (docs/protocol.md)."""

import binascii

PROTOCOL = 3  # rises when commands or formats are added
MAX_LINE = 240  # under the 260 bytes that an ESP32 buffers
# Parsed here, since mpy-cross would fold a constant on the PC, in double precision.
DIGITS = 15 if 1 + float("1e-12") > 1 else 7


def _crc32(data: bytes, crc: int = 0) -> int:
    crc ^= 0xFFFFFFFF
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xEDB88320 if crc & 1 else 0)
    return crc ^ 0xFFFFFFFF


crc32 = getattr(binascii, "crc32", _crc32)  # small ports leave it out


def seal(text: str) -> str:
    """Append `*` and the CRC-32."""
    return "%s*%08x" % (text, crc32(text.encode()))


def unseal(line: str) -> "str | None":
    """The text of a sealed line, or None if it is damaged."""
    text = line[:-9]
    return text if line[-9:] == "*%08x" % crc32(text.encode()) else None


def plain(text: str) -> str:
    """At most 120 characters that the wire can carry."""
    return "".join([char if " " <= char <= "~" else "?" for char in text[:120]])


def printable(data: bytes) -> "str | None":
    """The bytes as stripped text, or None unless they are all printable ASCII."""
    data = data.replace(b"\t", b" ").strip()
    if data and (min(data) < 32 or max(data) > 126):
        return None
    return data.decode()


def number(text: str, least: float = -1e38, most: float = 1e38) -> float:
    """A decimal number within bounds. MicroPython's float() alone also takes such things as "-" and "1_0"."""
    mantissa, mark, exponent = text.lower().partition("e")
    if not _unsigned(mantissa).replace(".", "", 1).isdigit() or (mark and not _unsigned(exponent).isdigit()):
        raise ValueError("not a number; write one such as -41.5 or 2e-3")
    # The length keeps the exponent from wrapping around in C.
    if len(exponent) > 4 or not least <= float(text) <= most:
        raise ValueError("not from %g to %g" % (least, most))
    return float(text)


def whole(text: str, least: int, most: int) -> int:
    """An integer within bounds. It never passes through a float, which could not hold a frequency in Hz."""
    if not (text.isdigit() and least <= int(text) <= most):
        raise ValueError("not a whole number from %d to %d" % (least, most))
    return int(text)


def level(x: "float | None", digits: int = DIGITS) -> str:
    """A number with by default all the digits that this port's floats hold."""
    return "NAN" if x is None else "%.*g" % (digits, x)


def _unsigned(text: str) -> str:
    return text[1:] if text[:1] in ("+", "-") else text
