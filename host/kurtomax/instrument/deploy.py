"""Installs the firmware on a board through mpremote.

All is first written to a folder of its own, verified and tested there. Until that has passed, nothing else changes.
"""

import contextlib
import hashlib
import re
from collections.abc import Callable, Sequence
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote

from mpremote.transport import TransportError, TransportExecError

from kurtomax.errors import InputError, VerificationError
from kurtomax.instrument import BAUD, chips, firmware, identity
from kurtomax.instrument.client import require_source_unit
from kurtomax.instrument.link import PORT_ERRORS
from kurtomax.instrument.repl import BOOT_PATIENCE
from kurtomax.instrument.repl import call as call
from kurtomax.instrument.repl import raw_repl as raw_repl
from kurtomax.tables.profile import Profile
from kurtomax.uncertainty.budget import Budget, Row
from ukurtomax import config as configs
from ukurtomax.steps import FILE as STEPS
from ukurtomax.store import MAX_PROFILES

CONFIG = "kurtomax.cfg"
STAGE = "kurtomax.new"
MPY_VERSION = 6
READINGS = [38.2, 41.5, 36.9, 40.1, 39.4, 42.3, 37.7, 40.8, 39.9, 41.1, 38.6, 40.4]
TOLERANCE = 5e-4  # of U; single precision stays well within it
_REFUSED = "the config does not work on this board, which was left as it was"

Move = tuple[str, str]


def deploy(
    port: str,
    profiles: Sequence[Profile] = (),
    config: str | None = None,
    *,
    replace_main: bool = False,
    baud: int = BAUD,
    say: Callable[[str], None] = lambda text: None,
    files: Callable[[dict[str, Any]], dict[str, bytes]] | None = None,
) -> None:
    """The first profile is put in force. Without `config`, the board keeps the one it has.

    `files` gives a plan's steps for the config's settings. Without it, the board no longer leads a test.
    """
    check_config(config or "", profiles)
    with raw_repl(port, baud) as board:
        _clear(board, say)
        version, mpy, machine, platform, path, home = board.eval(
            "(tuple(sys.implementation.version)[:3], getattr(sys.implementation, '_mpy', 0), "
            "getattr(sys.implementation, '_machine', ''), sys.platform, sys.path, os.getcwd())"
        )
        say(f"MicroPython {'.'.join(map(str, version))} on {platform}")
        try:
            settings = check_config(
                _get(board, CONFIG).decode(errors="replace") if config is None else config, profiles
            )
            _check_hardware(settings, machine, platform, say)
            board.exec(f"remove({STAGE!r})")
            lib = "lib/" if "lib" in path or f"{home.rstrip('/')}/lib" in path else ""
            for name in board.eval(f"hiding({lib!r})"):
                raise VerificationError(f"{port}: an older {name} on the board hides the new one in lib; remove it")
            moves = _stage_library(board, lib, mpy & 0xFF == MPY_VERSION, say)
            if config is not None:
                moves += _stage(board, CONFIG, config.encode())
            for name, data in files(settings).items() if files else ():
                moves += _stage(board, name, data)
            if not files and board.fs_exists(STEPS):
                say("the instrument no longer leads the earlier plan; `kurtomax fetch PLAN` still brings its readings")
                _make_folders(board, f"{STAGE}/{STEPS}")  # nothing else may have been staged
                moves.append((STEPS, f"{STAGE}/old-{STEPS}"))
            staged = {f"{STAGE}/{profile.id}.kxp": profile for profile in profiles}
            for name, profile in staged.items():
                _put(board, name, profile.text.encode())
            moves += _stage_main(board, replace_main, say)
            _try_out(board, CONFIG if config is None else f"{STAGE}/{CONFIG}", staged, say)
            _make_folders(board, f"{lib}any")
            call(board, f"switch({moves!r}, {list(reversed(staged))!r})")
            board.exec(identity.SCRIPT.read_bytes())
            say(str(identity.Identity(*call(board, "identity()"))))
            for profile in profiles:
                say(f"profile {profile.name} ({profile.id}) installed")
        finally:
            _tidy_and_restart(board, platform)


def check_config(text: str, profiles: Sequence[Profile] = ()) -> dict[str, Any]:
    """The settings, by the firmware's own parser."""
    try:
        settings = configs.parse(text.splitlines())
    except ValueError as error:
        raise InputError(f"the config: {error}") from None
    for key, value in settings.items():
        if odd := re.search(r"[^\x00-\x7f]", str(value)):  # such as a no-break space, pasted from a manual
            raise InputError(f"the config: {key} has the character {odd[0]!r}, and a receiver takes only ASCII")
    for profile in profiles:
        require_source_unit(profile, settings.get("source", "push"))
    return settings


def _clear(board: Any, say: Callable[[str], None]) -> None:
    """Free the board of what its old program left: threads, timers, memory, a working folder and a watchdog."""
    script = (firmware.BOARD / "install.py").read_bytes()
    if board.is_unix():  # there, a soft reset ends the process
        board.exec("globals().clear()")  # a thread that then misses its names ends too
        try:
            board.exec(script)
        except TransportExecError:  # no room even for that
            board.exec("__import__('sys').modules.clear()")
            board.exec(script)
        board.exec("__name__ = '__main__'; evict()")
        return
    if not board.soft_reset():
        say(f"warning: boot.py did not end within {BOOT_PATIENCE} s, and the instrument starts only once it has")
    board.exec(script + b"\ncalm_watchdog()")


def _check_hardware(settings: dict[str, Any], machine: str, platform: str, say: Callable[[str], None]) -> None:
    chip = chips.identify(machine)
    for fault in chips.faults(settings, chip):
        raise VerificationError(f"{_REFUSED}: {fault}")
    if "watchdog" in settings and platform not in ("rp2", "esp32", "linux", "darwin"):
        raise VerificationError(f"{_REFUSED}: on {platform}, a watchdog would bite at the REPL; remove that line")
    for warning in chips.warnings(settings, chip) if chip else ():
        say(f"warning: {warning}")


def _stage(board: Any, name: str, data: bytes) -> list[Move]:
    _put(board, f"{STAGE}/{name}", data)
    return [(name, f"{STAGE}/old-{name}"), (f"{STAGE}/{name}", name)]


def _stage_library(board: Any, lib: str, compiled: bool, say: Callable[[str], None]) -> list[Move]:
    files = firmware.contents(compiled)
    # MicroPython prefers a .py to a .mpy, so an old one would go on running.
    twins = [name.removesuffix(".mpy") + ".py" for name in files if compiled]
    current = all(_holds(board, lib + name, data) for name, data in files.items())
    current = current and not any(board.fs_exists(lib + name) for name in twins)
    for name, data in {} if current else files.items():
        _put(board, f"{STAGE}/{name}", data)
    written = 0 if current else len(files)
    say(f"{len(files)} files verified, {written} of them written, as {'.mpy' if compiled else 'source'}")
    names = [] if current else ["ukurtomax", "kurtomax_tables.py", "kurtomax_tables.mpy"]
    return [move for name in names for move in ((lib + name, f"{STAGE}/old-{name}"), (f"{STAGE}/{name}", lib + name))]


def _stage_main(board: Any, replace: bool, say: Callable[[str], None]) -> list[Move]:
    ours, theirs = firmware.main_file().read_bytes(), _get(board, "main.py")
    if theirs.split() == ours.split():
        return []
    if not theirs.split():
        return _stage(board, "main.py", ours)
    if not replace:
        say("your main.py was kept; to start the instrument, add:  from ukurtomax.app import App; App().run()")
        return []
    say("your main.py becomes main.py.bak")
    return [*_stage(board, "main.py.bak", theirs), *_stage(board, "main.py", ours)]


def _try_out(board: Any, config: str, profiles: dict[str, Profile], say: Callable[[str], None]) -> None:
    board.exec(f"forget(); sys.path.insert(0, {STAGE!r})")
    for problem in call(board, f"start({config!r})"):
        raise VerificationError(f"{_REFUSED}: {problem}")
    if len({*map(unquote, call(board, "stored()")), *(profile.name for profile in profiles.values())}) > MAX_PROFILES:
        raise InputError(f"an instrument holds at most {MAX_PROFILES} profiles; delete one with `kurtomax profiles`")
    say(f"self-test passed: at most {_self_test(board, profiles):.1e} of U from the host's values")


def _tidy_and_restart(board: Any, platform: str) -> None:
    """Whatever is installed now runs, be it the new firmware or the old."""
    with contextlib.suppress(TransportError, *PORT_ERRORS):
        board.enter_raw_repl(soft_reset=False, timeout_overall=5)  # a transfer may have been cut short
        board.exec(f"sys.path[:] = [p for p in sys.path if p != {STAGE!r}]; remove({STAGE!r})")
        if platform == "esp32":  # only a hard reset ends its watchdog
            board.exec_raw_no_follow("import machine; machine.reset()")
            return
        board.exit_raw_repl()
        if platform not in ("linux", "darwin"):  # there, a soft reset ends the process
            board.serial.write(b"\x04")


def _get(board: Any, name: str) -> bytes:
    return bytes(board.fs_readfile(name)) if board.fs_exists(name) else b""


def _holds(board: Any, name: str, data: bytes) -> bool:
    return bool(board.fs_exists(name) and board.fs_hashfile(name, "sha256") == hashlib.sha256(data).digest())


def _make_folders(board: Any, name: str) -> None:
    for folder in reversed(PurePosixPath(name).parents[:-1]):
        if not board.fs_isdir(str(folder)):
            board.fs_mkdir(str(folder))


def _put(board: Any, name: str, data: bytes) -> None:
    _make_folders(board, name)
    board.fs_writefile(name, data, chunk_size=1024)
    if not _holds(board, name, data):
        raise VerificationError(f"{name} arrived damaged on the board; check the cable and run it again")


def _self_test(board: Any, profiles: dict[str, Profile]) -> float:
    plain = Profile.of(Budget((Row("", "rectangular", 1.0),), "self-test"), 0.95)
    worst = 0.0
    for path, profile in {"": plain, **profiles}.items():
        # Scaled to the budget, so that both scatter and type B count.
        readings = [x * (profile.budget.u_c or 1) for x in READINGS]
        got = call(board, f"results({path!r}, {readings})")
        expected = [profile.evaluate(readings[:n], s) for s in ("max", "mean") for n in range(1, len(readings) + 1)]
        for theirs, r in zip(got, expected, strict=True):
            for a, b in zip(theirs, (r.value, r.U, r.low, r.high), strict=True):
                miss = 0 if a == b else 1 if None in (a, b) else abs(a - b) / (max(r.U, abs(b - r.value)) or 1)
                if not miss <= TOLERANCE:
                    raise VerificationError(
                        f"self-test failed: for {profile.name} the board gives {a}, and the host {b}"
                    )
                worst = max(worst, miss)
    return worst
