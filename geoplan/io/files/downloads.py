"""Downloads. A file appears whole or not at all, and a Copernicus tile that fails is never taken for sea."""

import hashlib
import os
import threading
import urllib.parse
import urllib.request
import uuid
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Literal, NamedTuple, TypeVar

import numpy as np
import rasterio
import rasterio.errors
import rasterio.transform
import urllib3
from urllib3.exceptions import HTTPError, MaxRetryError, ProtocolError

from geoplan.errors import InputError
from geoplan.geo import countries
from geoplan.geo.copernicus import TILE_LIST, Tile, listed_names, url_at_90_m
from geoplan.geo.geodesy import WGS84, Bounds, Geometry
from geoplan.geo.sea import is_open_sea
from geoplan.geo.worldcover import CoverTile
from geoplan.version import VERSION

ATTEMPTS = 4
FIRST_PAUSE_S = 1.0  # urllib3's backoff factor: it tries again at once, and then after 2 and 4 times this
TIMEOUT_S = 30.0
LARGEST_TILE_MB = 200

_AT_ONCE = 4
_CHUNK_BYTES = 1 << 16
_WORTH_RETRYING = (408, 425, 429, *range(500, 600))
_SLIVER_OF_TILE = 0.002  # of land, which the built-in coast may put in a tile of open sea
_SEA_PIXELS = 1200

Result = TypeVar("Result")


class Fetched(NamedTuple):
    """What became of one tile."""

    tile: Tile
    fate: Literal["downloaded", "sea", "failed"]
    cause: str = ""
    resolution_m: int = 0  # of a tile that was downloaded


class _FailureError(Exception):
    """A download that will not be tried again."""

    def __init__(self, cause: str, status: int = 0) -> None:
        super().__init__(cause)
        self.status = status


@dataclass(frozen=True)
class TileSource:
    """A server with the layout of the Copernicus bucket, and the folder that its tiles go to."""

    base_url: str
    resolution_m: int
    folder: Path
    own_land: Geometry | None = None
    _stopped: threading.Event = field(default_factory=threading.Event, init=False)

    def fetch(self, tiles: Sequence[Tile]) -> Generator[Fetched, None, None]:
        """Each tile as it is settled. One that fails does not stop the others.

        Some countries' land is not published at 30 m. So a tile that is missing there is sought at 90 m,
        where only the sea is left out.
        """
        _check_address(self.base_url)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            listed = self._listed()
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written: {error.strerror}. Name another.") from error
        except _FailureError as failure:
            cure = "Check the connection, the proxy and --base-url."
            raise InputError(f"{self.base_url} cannot be reached: {failure}. {cure}") from failure
        if listed == set():
            cure = "Check --base-url and --resolution, and that no proxy answers in its place."
            raise InputError(f"{self.base_url} lists no tile of {self.resolution_m} m. {cure}")
        yield from self._settle_all(tiles, listed)

    def _settle_all(self, tiles: Sequence[Tile], listed: set[str] | None) -> Iterator[Fetched]:
        withheld = []
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            try:
                pending = {pool.submit(self._settle, tile, listed): tile for tile in tiles}
                for done in as_completed(pending):
                    if fetched := done.result():
                        yield fetched
                    else:
                        withheld.append(pending[done])
            except BaseException:  # interrupted: let each download clear up after itself
                self._stopped.set()
                pool.shutdown(cancel_futures=True)
                raise
        if withheld:
            yield from self._at_90_m(withheld)

    def _at_90_m(self, tiles: Sequence[Tile]) -> Iterator[Fetched]:
        coarser, listed = replace(self, base_url=url_at_90_m(self.base_url), resolution_m=90), None
        with suppress(_FailureError):  # without a list, each tile is asked for, and says why it failed
            listed = coarser._listed() or None
        for each in coarser._settle_all(tiles, listed):
            cause = f"there is none at 30 m, and at 90 m {each.cause}"
            yield each._replace(cause=cause) if each.cause else each

    def _listed(self) -> set[str] | None:
        """The tiles that exist; None if the server keeps no list."""
        try:
            text = self._get(TILE_LIST, b"".join).decode("ascii", "replace")
        except _FailureError as failure:
            if failure.status in (403, 404):
                return None
            raise
        return listed_names(text, self.resolution_m)

    def _settle(self, tile: Tile, listed: set[str] | None) -> Fetched | None:
        """Download a tile, or find that it is sea. None if only the tiles of 90 m can tell."""
        name = tile.name(self.resolution_m)
        at_sea = is_open_sea(*tile, self.own_land)
        try:
            if listed is None or name in listed:
                self._get(
                    f"{name}/{name}.tif", partial(_save_raster, self.folder / f"{name}.tif", tile.bounds)
                )
                return Fetched(tile, "downloaded", resolution_m=self.resolution_m)
            if at_sea:
                return Fetched(tile, "sea")
            if self.resolution_m == 30:
                return None
            if countries.land_within(tile.bounds).area > _SLIVER_OF_TILE:
                return Fetched(tile, "failed", "the server does not list it, though it holds land")
            self._write_sea(tile)
            return Fetched(tile, "sea")
        except _FailureError as failure:
            if failure.status != 404:
                return Fetched(tile, "failed", str(failure))
            if listed:
                return Fetched(tile, "failed", f"{failure}, though it is listed")
            if at_sea:
                return Fetched(tile, "sea")
            if self.resolution_m == 30:
                return None
            return Fetched(tile, "failed", f"{failure}, though it is not known to be sea")
        except OSError as error:
            return Fetched(tile, "failed", f"it cannot be written: {error.strerror or error}")

    def _get(self, path: str, consume: Callable[[Iterable[bytes]], Result]) -> Result:
        return _download(
            f"{self.base_url.rstrip('/')}/{path}", lambda chunks: consume(self._until_stopped(chunks))
        )

    def _until_stopped(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        for chunk in chunks:
            if self._stopped.is_set():
                raise _FailureError("interrupted")
            yield chunk

    def _write_sea(self, tile: Tile) -> None:
        """A tile at sea level, where a run would not know for itself that there is only sea."""
        side = _SEA_PIXELS + 1
        step = 1 / _SEA_PIXELS
        affine = rasterio.transform.Affine(step, 0, tile.west - step / 2, 0, -step, tile.south + 1 + step / 2)
        with (
            _whole(self.folder / f"sea_{tile}.tif") as part,
            rasterio.open(
                part, "w", "GTiff", side, side, 1, WGS84, affine, "int16", compress="deflate"
            ) as file,
        ):
            file.write(np.zeros((side, side), np.int16), 1)


def _save_raster(path: Path, bounds: Bounds, chunks: Iterable[bytes]) -> None:
    """Keep a download only if it is a whole GeoTIFF of the right place."""
    with _whole(path) as part:
        with part.open("wb") as file:
            file.writelines(chunks)
            file.flush()
            os.fsync(file.fileno())
        try:
            with rasterio.open(part, driver="GTiff") as raster:
                if not (raster.crs and np.allclose(raster.bounds, bounds, rtol=0, atol=0.1)):
                    raise _FailureError("what came is a raster of another place")
                for _, window in raster.block_windows(1):
                    raster.read(1, window=window)
        except rasterio.errors.RasterioError as error:
            raise ProtocolError("what came is no whole GeoTIFF") from error


def download_cover(base_url: str, tile: CoverTile, folder: Path) -> str:
    """Download one tile of WorldCover. Gives the cause if it fails, and otherwise nothing."""
    _check_address(base_url)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        save = partial(_save_raster, folder / tile.file_name, tile.bounds)
        _download(f"{base_url.rstrip('/')}/{tile.file_name}", save)
    except _FailureError as failure:
        return str(failure)
    except OSError as error:
        return f"it cannot be written: {error.strerror or error}"
    return ""


def download_file(url: str, path: Path, sha256: str) -> None:
    """Download one file, and keep it only if it has this hash."""
    _check_address(url)
    try:
        data = _download(url, b"".join)
    except _FailureError as failure:
        raise InputError(
            f"{url} was not downloaded: {failure}. Check the connection and the proxy."
        ) from failure
    if (found := hashlib.sha256(data).hexdigest()) != sha256:
        raise InputError(
            f"What came from {url} has the SHA-256 {found}, not {sha256}, so it was not kept. "
            "Check that no proxy answers in its place."
        )
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with _whole(path) as part:
            part.write_bytes(data)
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be written: {error.strerror}.") from error


def _check_address(url: str) -> None:
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f'"{url}" is not a web address. Start it with https://.')


@contextmanager
def _whole(path: Path) -> Iterator[Path]:
    """Where to write a file, under a name that no reader takes, until it is complete."""
    part = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        yield part
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def _download(url: str, consume: Callable[[Iterable[bytes]], Result]) -> Result:
    """Stream a file to `consume`, which raises ProtocolError if what came is damaged.

    urllib3 repeats a request only until its answer begins. So a body that fails is reported to the same
    `Retry`, which alone counts the attempts and times the pauses.
    """
    retries = urllib3.Retry(
        total=ATTEMPTS - 1,
        backoff_factor=FIRST_PAUSE_S,
        status_forcelist=_WORTH_RETRYING,
        raise_on_status=False,
        respect_retry_after_header=False,  # which could be hours
    )
    try:
        with _connections(url) as pool:
            while True:
                with pool.request("GET", url, retries=retries, preload_content=False) as response:
                    if response.status != 200:
                        raise _FailureError(f"the server answered {response.status}", response.status)
                    try:
                        return consume(_within_limit(response))
                    except HTTPError as error:
                        retries = (response.retries or retries).increment("GET", url, error=error)
                retries.sleep()
    except MaxRetryError as error:
        raise _FailureError(_in_words(error.reason or error)) from error
    except HTTPError as error:
        raise _FailureError("the address of the server or of the proxy is not valid") from error


def _within_limit(response: urllib3.BaseHTTPResponse) -> Iterator[bytes]:
    size = 0
    for chunk in response.stream(_CHUNK_BYTES):
        if (size := size + len(chunk)) > LARGEST_TILE_MB * 1e6:
            raise _FailureError(f"it is larger than the limit of {LARGEST_TILE_MB} MB")
        yield chunk


def _connections(url: str) -> urllib3.PoolManager:
    """Connections through the proxy that the system names for an address, as in `https_proxy`, or direct."""
    headers, address = {"User-Agent": f"geoplan/{VERSION}"}, urllib3.util.parse_url(url)
    proxy = urllib.request.getproxies().get(address.scheme or "")
    if not proxy or urllib.request.proxy_bypass(address.netloc or ""):
        return urllib3.PoolManager(headers=headers, timeout=TIMEOUT_S)
    proxy = proxy if "://" in proxy else f"http://{proxy}"
    login = urllib3.util.parse_url(proxy).auth
    proxy_headers = urllib3.make_headers(proxy_basic_auth=login and urllib.parse.unquote(login))
    return urllib3.ProxyManager(proxy, headers=headers, proxy_headers=proxy_headers, timeout=TIMEOUT_S)


def _in_words(error: BaseException) -> str:
    """The cause of a failure, without the connection that urllib3 puts before it."""
    words = [str(part) for part in error.args if isinstance(part, str | Exception)]
    return ", ".join(part.rpartition("): ")[2] for part in words) or type(error).__name__
