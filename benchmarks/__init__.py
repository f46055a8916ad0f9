"""Measurements of speed and agreement. They read real terrain and site lists from ../shared."""

from pathlib import Path

SHARED = Path(__file__).resolve().parents[2] / "shared"
