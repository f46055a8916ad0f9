"""Files that ship with geoplan: built-in countries and towns, border presets and the demo study."""

from pathlib import Path

FOLDER = Path(__file__).parent
