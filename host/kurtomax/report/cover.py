"""What ISO/IEC 17025, 7.8 asks a report to state, and which of it the plans leave out."""

from collections.abc import Iterator, Sequence

from kurtomax.emi.details import FIELDS, stated
from kurtomax.emi.measurement import Measurement
from kurtomax.emi.plan import Plan
from kurtomax.report import draft
from kurtomax.report.document import Cover, Sheet, pairs

_ON_PAGE_ONE = ("vehicle", "condition", "operating_mode")
_OF_EACH_PART = ("operating_mode", "date", "ambient_conditions", "method")
_LABELS = {
    "number": "Report number",
    "issued": "Date of issue",
    "authorised_by": "Authorised by",
    "deviations": "Additions, deviations and exclusions",
    "replaces": "Amends and replaces",
}


def of(tests: Sequence[tuple[Plan, Sequence[Measurement] | None]]) -> Cover:
    """Each plan comes with what was measured. Of a field of the whole report, the first plan's counts."""
    plans = [plan for plan, _ in tests]

    def first(key: str) -> str:
        return next(filter(None, (getattr(plan.issuance, key) for plan in plans)), "")

    missing = [key for key in FIELDS if not (all if key in _OF_EACH_PART else any)(stated(plan, key) for plan in plans)]
    missing += [key for key in ("number", "issued", "authorised_by") if not first(key)]
    if not all(plan.issuance.deviations for plan in plans):
        missing.append("deviations")
    item = {_label(key): "; ".join(_distinct([stated(plan, key) for plan in plans])) for key in _ON_PAGE_ONE}
    return Cover(
        number=first("number"),
        issued=first("issued"),
        authorised_by=first("authorised_by"),
        replaces=first("replaces"),
        item={label: text for label, text in item.items() if text},
        missing=missing,
        logo=next((plan.logo for plan in plans if plan.logo), None),
        photos=list(dict.fromkeys(photo for plan in plans for photo in plan.photos)),
        unfit=[
            *draft.on_examples(plans),
            *dict.fromkeys(why for test in tests for why in draft.reasons(*test, first("issued"))),
        ],
    )


def remarks(plans: Sequence[Plan]) -> Iterator[str]:
    """What a lab should look at before it signs."""
    numbers = _distinct([plan.issuance.number for plan in plans])
    if len(numbers) > 1:
        yield f"The parts give several report numbers ({', '.join(numbers)}); the first counts."
    for key in ("lab", "customer"):
        if len(_distinct([stated(plan, key) for plan in plans])) > 1:
            yield f"The parts name more than one {key}."


def capitalised(lines: dict[str, str]) -> list[tuple[str, str]]:
    return [(label[:1].upper() + label[1:], text) for label, text in lines.items()]


def test_sheet(plan: Plan) -> Sheet:
    return pairs("test", "Test", [*capitalised(plan.details), (_LABELS["deviations"], plan.issuance.deviations)])


def issue_sheet(c: Cover) -> Sheet:
    texts = {"number": c.number, "issued": c.issued, "authorised_by": c.authorised_by, "replaces": c.replaces}
    return pairs("issue", "Authorisation", {_LABELS[key]: text for key, text in texts.items()})


def _distinct(texts: Sequence[str]) -> list[str]:
    return list({text.casefold(): text for text in texts if text}.values())


def _label(key: str) -> str:
    return key.replace("_", " ").capitalize()
