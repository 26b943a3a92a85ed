"""Run on the board by `kurtomax deploy`: what the firmware will call itself over the wire."""


def identity() -> "tuple[str, str, str]":
    from ukurtomax import __version__, tables
    from ukurtomax.app import _serial

    return _serial(), __version__, "%06x" % tables.checksum(tables.load())
