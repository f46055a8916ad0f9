"""Ranges of frequencies, as options give them."""

import re

from geoplan.errors import InputError
from geoplan.rules.band_plan import Span


def parse_span(option: str, text: str) -> Span:
    """A range of frequencies, as an option gives it."""
    edges = re.fullmatch(r"\s*([0-9]+(?:\.[0-9]+)?)\s*[-–]\s*([0-9]+(?:\.[0-9]+)?)\s*(?:MHz)?\s*", text)
    if not edges or float(edges[1]) >= float(edges[2]):
        raise InputError(f'{option}: "{text}" is not a rising range. Give it in MHz, as 791-801.')
    return Span(float(edges[1]), float(edges[2]))
