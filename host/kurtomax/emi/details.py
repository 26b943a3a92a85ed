"""The lines of a plan's [test], such as its vehicle and its date."""

import re

from kurtomax.emi.plan import EXAMPLE_TEXTS, Plan

# [test] is free text, so each of its keys is known by other names too.
FIELDS = {
    "vehicle": r"(test )?(vehicle|item|eut|dut)|vin",
    "condition": r"((vehicle|item) )?condition",
    "operating_mode": r"(operating )?mode",
    "lab": r"(test )?lab(oratory)?",
    "place": r"(test )?(place|site|location)",
    "customer": r"customer|client",
    "date": r"((test|measurement) )?dates?( of (the )?(test|measurement)s?| tested)?",
    "ambient_conditions": r"(ambient|environmental) conditions",
    "method": r"(test )?(method|standard)",
}


def labels_for(key: str, details: dict[str, str]) -> list[str]:
    """Under which the lines of [test] give that field."""
    return [label for label in details if re.fullmatch(FIELDS.get(key, key), label, re.IGNORECASE)]


def stated(plan: Plan, key: str) -> str:
    """A line of [test], or "" if it is blank or still the example's."""
    texts = (plan.details[label] for label in labels_for(key, plan.details))
    return next((text for text in texts if text and text not in EXAMPLE_TEXTS), "")
