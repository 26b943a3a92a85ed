"""A measurement's settings as a report states them."""

from collections.abc import Sequence


def of(
    detectors: Sequence[str], numbers: dict[str, float], in_time_domain: bool = False, cispr_average: bool = False
) -> dict[str, str]:
    """`numbers` are in Hz, seconds and dB, by a dialect's placeholders."""
    words = {"detector": " and ".join(detectors).replace("average", "CISPR average" if cispr_average else "average")}
    words |= {"scan": "time-domain"} if in_time_domain else {}
    words |= {name: frequency(numbers[name]) for name in ("bandwidth", "step") if name in numbers}
    if "dwell" in numbers:
        words["dwell"] = duration(numbers["dwell"])
    if "attenuation" in numbers:
        words["attenuation"] = f"{numbers['attenuation']:g} dB"
    if "preamplifier" in numbers:
        words["preamplifier"] = "on" if numbers["preamplifier"] else "off"
    return words


def of_a_watch(passes: Sequence[Sequence[str]], longest_look: float, looks: int, seconds: float) -> dict[str, str]:
    """`passes` are the detectors that were taken together."""
    return {
        "detector": ", then ".join(" and ".join(together) for together in passes),
        "dwell": f"up to {duration(longest_look)}",
        "max hold": f"of {looks} sweep{'' if looks == 1 else 's'} in {seconds:.0f} s",
    }


def summary(taken: Sequence[dict[str, str]]) -> str:
    """Of several measurements with one detector: each setting with all the values that it had."""
    names = dict.fromkeys(name for each in taken for name in each if name != "detector")
    values = {name: list(dict.fromkeys(each[name] for each in taken if name in each)) for name in names}
    return ", ".join(f"{name} {listed(each)}" for name, each in values.items()).replace(
        "scan time-domain", "time-domain scan"
    )


def frequency(hz: float) -> str:
    return f"{hz / 1e6:.3g} MHz" if hz >= 1e6 else f"{hz / 1e3:.3g} kHz" if hz >= 1e3 else f"{hz:.3g} Hz"


def duration(seconds: float) -> str:
    if 0 < seconds < 1e-4:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"


def listed(items: Sequence[str]) -> str:
    return " or ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
