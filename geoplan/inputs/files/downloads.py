"""Downloading Copernicus tiles. A tile appears whole or not at all, and a failure is never taken for sea."""

import http.client
import os
import threading
import urllib.error
import urllib.request
import uuid
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import rasterio
import rasterio.errors
import rasterio.transform

from geoplan.errors import InputError
from geoplan.geo import countries
from geoplan.geo.copernicus import TILE_LIST, Tile, listed_names
from geoplan.geo.geodesy import WGS84, Geometry
from geoplan.geo.polygons import clipped
from geoplan.geo.sea import is_open_sea
from geoplan.version import VERSION

ATTEMPTS = 4
FIRST_PAUSE_S = 1.0  # it doubles with each attempt
TIMEOUT_S = 30.0
LARGEST_TILE_MB = 200

_AT_ONCE = 4
_CHUNK_BYTES = 1 << 16
_WORTH_RETRYING = (408, 425, 429)
_SLIVER_OF_TILE = 0.002  # of land, which the coarse built-in coast may put in a tile of open sea
_SEA_PIXELS = 1200

Result = TypeVar("Result")


class Fetched(NamedTuple):
    """What became of one tile."""

    tile: Tile
    fate: Literal["downloaded", "sea", "failed"]
    cause: str = ""


class _FailureError(Exception):
    def __init__(self, cause: str, status: int = 0) -> None:
        super().__init__(cause)
        self.status = status

    @property
    def may_pass(self) -> bool:
        return not 300 <= self.status < 500 or self.status in _WORTH_RETRYING


@dataclass(frozen=True)
class TileSource:
    """A server with the layout of the Copernicus bucket, and the folder that its tiles go to."""

    base_url: str
    resolution_m: int
    folder: Path
    own_land: Geometry | None = None
    _stopped: threading.Event = field(default_factory=threading.Event, init=False)

    def fetch(self, tiles: Sequence[Tile]) -> Generator[Fetched, None, None]:
        """Each tile as it is settled. One that fails does not stop the others."""
        if not self.base_url.lower().startswith(("http://", "https://")):
            raise InputError(f'"{self.base_url}" is not a web address. Start it with https://.')
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            listed = self._listed()
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}. Name another.") from error
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            try:
                for done in as_completed([pool.submit(self._settle, tile, listed) for tile in tiles]):
                    yield done.result()
            except BaseException:  # interrupted: let each download clear up after itself
                self._stopped.set()
                pool.shutdown(cancel_futures=True)
                raise

    def _listed(self) -> set[str] | None:
        """The tiles that exist; None if the server keeps no list."""
        try:
            text = self._retried(lambda: b"".join(self._chunks(TILE_LIST))).decode("ascii", "replace")
        except _FailureError as failure:
            if failure.status in (403, 404):
                return None
            cure = "Check the connection, the proxy and --base-url."
            raise InputError(f"{self.base_url} cannot be reached: {failure}. {cure}") from failure
        if not (names := listed_names(text, self.resolution_m)):
            cure = "Check --base-url and --resolution, and that no proxy answers in its place."
            raise InputError(f"{self.base_url} lists no tile of {self.resolution_m} m. {cure}")
        return names

    def _settle(self, tile: Tile, listed: set[str] | None) -> Fetched:
        name = tile.name(self.resolution_m)
        at_sea = is_open_sea(*tile, self.own_land)
        try:
            if listed is None or name in listed:
                self._retried(lambda: self._download(tile, name))
                return Fetched(tile, "downloaded")
            if clipped(countries.land(), tile.bounds).area > _SLIVER_OF_TILE:
                return Fetched(tile, "failed", "the server does not list it, though it holds land")
            if not at_sea:
                self._write_sea(tile)
            return Fetched(tile, "sea")
        except _FailureError as failure:
            if failure.status == 404 and listed is None and at_sea:
                return Fetched(tile, "sea")
            why = ", though it is listed" if listed else ", though it is not known to be sea"
            return Fetched(tile, "failed", f"{failure}{why}" if failure.status == 404 else str(failure))
        except OSError as error:
            return Fetched(tile, "failed", f"it cannot be written: {error.strerror or error}")

    def _retried(self, attempt: Callable[[], Result]) -> Result:
        for number in range(ATTEMPTS - 1):
            try:
                return attempt()
            except _FailureError as failure:
                if not failure.may_pass or self._stopped.wait(FIRST_PAUSE_S * 2**number):
                    raise
        return attempt()

    def _chunks(self, path: str) -> Iterator[bytes]:
        try:
            url = f"{self.base_url.rstrip('/')}/{path}"
            request = urllib.request.Request(url, headers={"User-Agent": f"geoplan/{VERSION}"})
            with urllib.request.urlopen(request, timeout=TIMEOUT_S) as response:
                size = 0
                while chunk := response.read(_CHUNK_BYTES):
                    if (size := size + len(chunk)) > LARGEST_TILE_MB * 1e6:
                        raise _FailureError(f"it is larger than the limit of {LARGEST_TILE_MB} MB", 413)
                    if self._stopped.is_set():
                        raise _FailureError("interrupted")
                    yield chunk
                if response.length:
                    raise _FailureError("the download was cut short")
        except urllib.error.HTTPError as error:
            error.close()
            raise _FailureError(f"the server answered {error.code}", error.code) from error
        except (ValueError, http.client.InvalidURL) as error:
            raise _FailureError("the address is not valid", 400) from error
        except (OSError, http.client.HTTPException) as error:
            raise _FailureError(str(getattr(error, "reason", error)) or type(error).__name__) from error

    def _download(self, tile: Tile, name: str) -> None:
        with self._whole(f"{name}.tif") as part:
            with part.open("wb") as file:
                file.writelines(self._chunks(f"{name}/{name}.tif"))
                file.flush()
                os.fsync(file.fileno())
            try:
                with rasterio.open(part, driver="GTiff") as raster:
                    if not (raster.crs and np.allclose(raster.bounds, tile.bounds, rtol=0, atol=0.1)):
                        raise _FailureError("what came is a raster of another place", 400)
                    for _, window in raster.block_windows(1):
                        raster.read(1, window=window)
            except rasterio.errors.RasterioError as error:
                raise _FailureError("what came is no whole GeoTIFF") from error

    def _write_sea(self, tile: Tile) -> None:
        """A tile at sea level, where a run would not know for itself that there is only sea."""
        side = _SEA_PIXELS + 1
        step = 1 / _SEA_PIXELS
        affine = rasterio.transform.Affine(step, 0, tile.west - step / 2, 0, -step, tile.south + 1 + step / 2)
        with (
            self._whole(f"sea_{tile}.tif") as part,
            rasterio.open(
                part, "w", "GTiff", side, side, 1, WGS84, affine, "int16", compress="deflate"
            ) as file,
        ):
            file.write(np.zeros((side, side), np.int16), 1)

    @contextmanager
    def _whole(self, name: str) -> Iterator[Path]:
        """Where to write a file, under a name that is no raster's, until it is complete."""
        part = self.folder / f".{uuid.uuid4().hex}.part"
        try:
            yield part
            part.replace(self.folder / name)
        finally:
            part.unlink(missing_ok=True)
