"""What every output must say of its study: which data are made up, and which limits are unchecked."""

import textwrap
from collections.abc import Sequence

from typing_extensions import TypedDict

_LONGEST_IN_BANNER = 170


class Cautions(TypedDict):
    """Which data are made up, and which limits were not compared with the law. Each is empty if none are."""

    made_up: str
    unchecked: str


def cautions_of(made_up: str, unchecked_bands: Sequence[str]) -> Cautions:
    """The cautions of a study, from its note of what is made up and the names of its unchecked bands."""
    names = " and ".join(unchecked_bands)
    unchecked = f"the limits at {names} MHz were not compared with the law" if names else ""
    return {"made_up": made_up, "unchecked": unchecked}


def caution_sentences(cautions: Cautions) -> list[str]:
    """A sentence for each caution that holds."""
    labelled = {"Made up": cautions["made_up"], "Unchecked": cautions["unchecked"]}
    return [f"{label}: {text}." for label, text in labelled.items() if text]


def caution_banner(cautions: Cautions) -> str:
    """The cautions for a page or picture. The user's note is last and shortened, so that it hides nothing."""
    made_up = textwrap.shorten(cautions["made_up"], _LONGEST_IN_BANNER, placeholder="…")
    labelled = {"UNCHECKED": cautions["unchecked"], "MADE UP": made_up}
    return " ".join(f"{label}: {text}." for label, text in labelled.items() if text)
