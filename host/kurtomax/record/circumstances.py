"""What a log tells of how its test was taken, in the report's words: remarks, and the equipment as it answered."""

from collections import Counter
from collections.abc import Iterator

from kurtomax.files.cells import is_number
from kurtomax.instrument.identity import host_tables
from kurtomax.logbook import notes
from kurtomax.logbook.log import Log, utc_minute
from kurtomax.receiver import words
from kurtomax.record.journal import Journal

_SOURCE_SETTINGS = {"ext_gain": "external gain {} dB", "ext_gain_was": "which it had found at {} dB"}


def remarks(journal: Journal) -> Iterator[str]:
    if not journal.log:
        return
    yield from _of_the_times(journal, journal.log)
    events = Counter(entry.record.kind for entry in journal.log.entries() if entry.record.result is None)
    # A host that leads a test logs each reading as it asks for it. What it did not see was of something else.
    if (gaps := events.pop("gap", 0)) and (journal.of(notes.Fetched) or not journal.has_begun):
        yield f"The log has {gaps} gap(s), as after a restart of the instrument. Only readings that it holds count."
    yield from (f"The log holds {count} {kind} event(s)." for kind, count in events.items())
    for reason in dict.fromkeys(note.reason for note in journal.of(notes.Fetched) if note.reason):
        yield f"The plan had another name or description when the instrument was given it: {reason.rstrip('.')}."
    faults = Counter(fault.text for fault in journal.of(notes.Fault))
    yield from (f"{count} measurement(s) gave no level: {text}." for text, count in faults.most_common(5))
    yield from _shared(journal)
    yield from _other_tables(journal)
    yield from _watched(journal)
    yield from _of_the_receiver(journal)


def equipment(journal: Journal) -> Iterator[tuple[str, str]]:
    for identity, _, source in journal.log.boots().values() if journal.log else ():
        yield "Instrument", f"{identity}, with the source '{source}'"
    yield from (("The instrument's source", _in_words(note.settings)) for note in journal.of(notes.SourceSet))
    yield from (("Receiver, as it answered", receiver.identity) for receiver in journal.of(notes.ReceiverMet))
    for label, taken in (("Pre-scans", journal.of(notes.ScanTaken)), ("Finals", journal.of(notes.FinalTaken))):
        by_detector: dict[str, list[dict[str, str]]] = {}
        for settings in (settings for note in taken for settings in note.words or _from_replies(note.settings)):
            by_detector.setdefault(settings["detector"], []).append(settings)
        for detector, alike in by_detector.items():
            yield f"{label}, {detector}", words.summary(alike)


def _of_the_times(journal: Journal, log: Log) -> Iterator[str]:
    times = [scanned.utc for scanned in journal.all_scans]
    for utc, note in journal.notes:
        if isinstance(note, notes.FinalTaken) and note not in journal.lost:
            times.append(log.utc_of(note.boot, note.seq) if note.fetched else utc)
    if known := list(filter(None, times)):
        which = "The readings" if all(times) else "The readings that have a time"
        yield f"{which} were taken from {utc_minute(min(known))} to {utc_minute(max(known))} UTC."
    if not all(times):
        yield f"The time of {times.count('')} reading(s) is unknown: no host had set the instrument's clock."


def _shared(journal: Journal) -> Iterator[str]:
    times: dict[tuple[str, str], list[str]] = {}
    for note in (scanned.note for scanned in journal.scans.values() if scanned.note.taken_for):
        what = f"The ambient {note.scan.when} the test" if note.scan.when else "The pre-scans"
        times.setdefault((what, note.taken_for), []).append(note.taken_at)
    for (what, plan), taken in times.items():
        yield f"{what}: shared with {plan}, and scanned from {utc_minute(min(taken))} UTC."


def _in_words(settings: str) -> str:
    texts = []
    for name, _, value in (word.partition("=") for word in settings.split()):
        if name == "bandwidth" and is_number(value):
            value = f"{float(value) / 1000:g} kHz"
        texts.append(_SOURCE_SETTINGS.get(name, name + " {}").format(value))
    return ", ".join(texts)


def instrument_tables(journal: Journal) -> list[str]:
    """The ids of the tables that the instrument had for its readings."""
    entries = journal.log.entries() if journal.log else ()
    return sorted({entry.record.tables for entry in entries if entry.record.result})


def _other_tables(journal: Journal) -> Iterator[str]:
    if others := [tables for tables in instrument_tables(journal) if tables != host_tables()]:
        yield (
            f"The instrument had the tables {words.listed(others)}, which are not the host's ({host_tables()}). "
            "This report is worked out from the readings with the host's, so the instrument may have shown other "
            "uncertainties."
        )


def _watched(journal: Journal) -> Iterator[str]:
    levels: dict[tuple[str, str], list[float]] = {}
    for note in journal.of(notes.Watched):
        levels.setdefault((f"{note.hz / 1e6:.1f}", note.position), []).append(note.level)
    for (mhz, position), watched in levels.items():
        yield (
            f"The operator watched {mhz} MHz, {position}, for {len(watched)} reading(s) of up to {max(watched):.1f}. "
            "These are in the log, and are no part of the verdict."
        )


def _of_the_receiver(journal: Journal) -> Iterator[str]:
    settings = journal.of(notes.ReceiverSettings)
    if changed := dict.fromkeys(change for note in settings for change in note.changed):
        yield f"Changed on the receiver before it measured: {'; '.join(changed)}."
    if unchecked := list(dict.fromkeys(what for note in settings for what in note.unchecked)):
        yield (
            f"The receiver's commands do not check {words.listed(unchecked)}. "
            "If any of these was amiss, its levels may be wrong."
        )
    for receiver in journal.of(notes.ReceiverMet):
        if not receiver.tried and not receiver.simulated:
            yield (
                f"The commands for {receiver.dialect} have not been tried on such a device by kurtomax's "
                "makers. Each setting was read back from the receiver."
            )
        if not receiver.sees_overload:
            yield f"The commands for {receiver.dialect} include no check for an overload."


def _from_replies(replies: dict[str, str]) -> list[dict[str, str]]:
    """Release 0.2 kept only the receiver's own answers."""
    names = {"bandwidth": "bandwidth", "step": "step", "dwell time": "dwell"}
    numbers = {key: float(replies[name]) for name, key in names.items() if is_number(replies.get(name, ""))}
    code = replies.get("detector", "").upper()[:1]
    return [words.of([{"P": "peak", "Q": "quasi-peak"}.get(code, "average")], numbers)] if code else []
