"""Installs the firmware on a board through mpremote, verifies every file, and tests the result there."""

import contextlib
import hashlib
import io
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import PurePosixPath
from typing import Any

from kurtomax.errors import InputError, InstrumentError, VerificationError
from kurtomax.instrument import BAUD, firmware
from kurtomax.instrument.client import require_source_unit
from kurtomax.instrument.link import PORT_ERRORS, Link
from kurtomax.tables.profile import Profile
from kurtomax.uncertainty.budget import Budget, Row
from ukurtomax import config as configs

CONFIG = "kurtomax.cfg"
MPY_VERSION = 6
READINGS = [38.2, 41.5, 36.9, 40.1, 39.4, 42.3, 37.7, 40.8, 39.9, 41.1, 38.6, 40.4]
TOLERANCE = 5e-4  # of U; single precision stays well within it


def deploy(
    port: str,
    profiles: Sequence[Profile] = (),
    config: str | None = None,
    *,
    replace_main: bool = False,
    baud: int = BAUD,
    say: Callable[[str], None] = lambda text: None,
) -> None:
    """The first profile is put in force. Without `config`, the board keeps the one it has."""
    check_config(config or "", profiles)
    with _raw_repl(port, baud) as board:
        board.exec("import os, sys")
        version, mpy, platform, path, home = board.eval(
            "(tuple(sys.implementation.version)[:3], getattr(sys.implementation, '_mpy', 0), "
            "sys.platform, sys.path, os.getcwd())"
        )
        say(f"MicroPython {'.'.join(map(str, version))} on {platform}")
        settings = check_config(_get(board, CONFIG).decode(errors="replace") if config is None else config, profiles)
        lib = "lib/" if "lib" in path or f"{home.rstrip('/')}/lib" in path else ""
        _put_library(board, lib, mpy & 0xFF == MPY_VERSION, say)
        if config is not None:
            _put(board, CONFIG, config.encode())
        board.exec((firmware.BOARD / "selftest.py").read_bytes())
        for found in board.eval("start()"):
            if lib not in found:
                raise VerificationError(f"{port}: an older {found} on the board hides the new one in lib; remove it")
        for profile in reversed(profiles):
            _put(board, "profiles/upload", profile.text.encode())
            board.exec("adopt()")
            say(f"profile {profile.name} ({profile.id}) installed")
        say(f"self-test passed: at most {_self_test(board, profiles):.1e} of U from the host's values")
        _put_main(board, replace_main, say)
        no_driver = "display_i2c" in settings and board.exec_raw("import ssd1306")[1]
        board.exit_raw_repl()
        if no_driver:
            say(f"the display needs its driver: run  mpremote connect {port} mip install ssd1306  and reset the board")
        elif platform not in ("linux", "darwin"):  # there, a soft reset ends the process
            board.serial.write(b"\x04")


def check_config(text: str, profiles: Sequence[Profile] = ()) -> dict[str, Any]:
    """The settings, by the firmware's own parser."""
    try:
        settings = configs.parse(text.splitlines())
    except ValueError as error:
        raise InputError(f"the config: {error}") from None
    for profile in profiles:
        require_source_unit(profile, settings.get("source", "push"))
    return settings


def _put_library(board: Any, lib: str, compiled: bool, say: Callable[[str], None]) -> None:
    files = {lib + name: data for name, data in firmware.contents(compiled).items()}
    written = sum(_put(board, name, data) for name, data in files.items())
    for name in files:
        # MicroPython prefers a .py to a .mpy, so an old one would go on running.
        twin = name.removesuffix(".mpy") + ".py" if compiled else name.removesuffix(".py") + ".mpy"
        if board.fs_exists(twin):
            board.fs_rmfile(twin)
    say(f"{len(files)} files verified, {written} of them written, as {'.mpy' if compiled else 'source'}")


def _put_main(board: Any, replace: bool, say: Callable[[str], None]) -> None:
    ours, theirs = firmware.main_file().read_bytes(), _get(board, "main.py")
    if theirs.split() not in ([], ours.split()):
        if not replace:
            say("your main.py was kept; to start the instrument, add:  from ukurtomax.app import App; App().run()")
            return
        _put(board, "main.py.bak", theirs)
        say("your main.py is now main.py.bak")
    _put(board, "main.py", ours)


def _get(board: Any, name: str) -> bytes:
    return bytes(board.fs_readfile(name)) if board.fs_exists(name) else b""


@contextlib.contextmanager
def _raw_repl(port: str, baud: int) -> Iterator[Any]:
    from mpremote.transport import TransportError, TransportExecError
    from mpremote.transport_serial import SerialTransport

    Link(port, baud).close()  # mpremote would not say why a port does not open
    board = None
    try:
        board = SerialTransport(port, baud)
        board.serial.timeout = 0.5  # or its reads would wait for ever
        # A board that resets when its port opens misses the first try.
        for tries_left in (2, 1, 0):
            # A running instrument ignores Ctrl-C. To anything else, this line is harmless.
            board.serial.write(b"\rSYST:REPL\r")
            time.sleep(0.3)
            try:
                with contextlib.redirect_stdout(io.StringIO()):  # it prints what it did not expect
                    board.enter_raw_repl(soft_reset=False, timeout_overall=1.5)
                break
            except TransportError:
                if not tries_left:
                    raise
        board.serial.timeout = 5
        yield board
    except TransportExecError as error:
        raise VerificationError(f"{port}: on the board: {error.error_output.strip().splitlines()[-1]}") from None
    except TransportError:
        raise InstrumentError(f"{port}: MicroPython does not answer; check the port, and that it is flashed") from None
    except PORT_ERRORS as error:
        raise InstrumentError(
            f"{port}: deploying stopped ({error}); check the cable and free space, and run it again"
        ) from None
    finally:
        if board:
            with contextlib.suppress(*PORT_ERRORS):
                board.close()


def _put(board: Any, name: str, data: bytes) -> bool:
    """Write, verify, rename. False if the board already had it."""
    digest = hashlib.sha256(data).digest()
    if board.fs_exists(name) and board.fs_hashfile(name, "sha256") == digest:
        return False
    for folder in reversed(PurePosixPath(name).parents[:-1]):
        if not board.fs_isdir(str(folder)):
            board.fs_mkdir(str(folder))
    board.fs_writefile(f"{name}.new", data)
    if board.fs_hashfile(f"{name}.new", "sha256") != digest:
        raise VerificationError(f"{name} arrived damaged on the board; check the cable and run it again")
    board.exec(f"os.rename({name + '.new'!r}, {name!r})")
    return True


def _self_test(board: Any, profiles: Sequence[Profile]) -> float:
    plain = Profile.of(Budget((Row("", "rectangular", 1.0),), "self-test"), 0.95)
    worst = 0.0
    for profile in (plain, *profiles):
        # Scaled to the budget, so that both scatter and type B count.
        readings = [x * (profile.budget.u_c or 1) for x in READINGS]
        got = board.eval(f"results({0 if profile is plain else int(profile.id, 16)}, {readings})")
        expected = [profile.evaluate(readings[:n], s) for s in ("max", "mean") for n in range(1, len(readings) + 1)]
        for theirs, r in zip(got, expected, strict=True):
            for a, b in zip(theirs, (r.value, r.U, r.low, r.high), strict=True):
                miss = 0 if a == b else 1 if None in (a, b) else abs(a - b) / (r.U or 1)
                if not miss <= TOLERANCE:
                    raise VerificationError(
                        f"self-test failed: for {profile.name} the board gives {a}, and the host {b}"
                    )
                worst = max(worst, miss)
    return worst
