"""A map that is kept on disk, a tile at a time, so that its size does not set the memory."""

import tempfile
import threading
import weakref
from collections.abc import Iterator

import numpy as np

from geoplan.arrays import Float32Array
from geoplan.geo.grid import TILE, Window


class TiledRaster:
    """Values over a window of the grid. Pixels that were never written are NaN."""

    def __init__(self, window: Window) -> None:
        self.window = window
        self._file = tempfile.TemporaryFile()  # noqa: SIM115 - it lives as long as the raster
        weakref.finalize(self, self._file.close)
        self._offsets: dict[Window, int] = {}
        self._lock = threading.Lock()

    @classmethod
    def of(cls, window: Window, values: Float32Array) -> "TiledRaster":
        """A raster of values that are already in memory."""
        raster = cls(window)
        for tile, shared in window.tiles():
            block = np.full(tile.shape, np.nan, np.float32)
            block[shared.within(tile)] = values[shared.within(window)]
            raster.write_tile(tile, block)
        return raster

    @property
    def empty(self) -> bool:
        """Whether no pixel has a value."""
        return not self._offsets

    def write_tile(self, tile: Window, values: Float32Array) -> None:
        """Store one whole map tile."""
        if not np.isnan(values).all():
            with self._lock:
                self._offsets[tile] = self._file.seek(0, 2)
                self._file.write(values.astype(np.float32).tobytes())

    def parts(self) -> Iterator[tuple[Window, Float32Array]]:
        """The values of each stored tile, cut to the raster's window."""
        for tile, shared in self.window.tiles():
            if tile in self._offsets:
                with self._lock:
                    self._file.seek(self._offsets[tile])
                    stored = self._file.read(4 * TILE * TILE)
                yield shared, np.frombuffer(stored, np.float32).reshape(TILE, TILE)[shared.within(tile)]

    def read(self, shrink: int = 1) -> Float32Array:
        """The whole map. Shrinking keeps the highest of each square of pixels, so that no peak is lost."""
        values = np.full([-(-side // shrink) for side in self.window.shape], np.nan, np.float32)
        for part, block in self.parts():
            targets = []
            for axis, span in enumerate(part.within(self.window)):
                groups, starts = np.unique(np.arange(span.start, span.stop) // shrink, return_index=True)
                block = np.fmax.reduceat(block, starts, axis=axis)
                targets.append(slice(groups[0], groups[-1] + 1))
            target = values[targets[0], targets[1]]
            np.fmax(target, block, out=target)
        return values
