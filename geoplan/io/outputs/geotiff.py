"""Maps as cloud-optimised GeoTIFF."""

import json
from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
import rasterio.windows

from geoplan.assessment.base import MapLayer
from geoplan.geo.grid import TILE
from geoplan.model.study import Study
from geoplan.scratch import scratch_folder
from geoplan.version import VERSION

_GDAL_CACHE_BYTES = 128 << 20
_MAPS_AT_ONCE = 4  # each needs a plain copy on disk


@contextmanager
def writing_geotiffs(layers: Mapping[Path, MapLayer], study: Study) -> Iterator[None]:
    """Write maps on other threads, while the caller writes something else."""
    with rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES), ThreadPoolExecutor(_MAPS_AT_ONCE) as pool:
        writes = [pool.submit(write_geotiff, layer, study, path) for path, layer in layers.items()]
        try:
            yield
            for write in writes:
                write.result()
        finally:
            pool.shutdown(cancel_futures=True)


def write_geotiff(layer: MapLayer, study: Study, path: Path) -> None:
    """Write one map, a tile at a time. Pixels with no value are NaN."""
    window = layer.raster.window
    shape = {"height": window.height, "width": window.width, "count": 1, "dtype": "float32", "nodata": np.nan}
    layout = {"tiled": True, "blockxsize": TILE, "blockysize": TILE, "sparse_ok": True, "bigtiff": "if_safer"}
    tags = {"study": study.name, "conditions": layer.conditions, **study.cautions, "geoplan": VERSION}
    tags["layer"] = json.dumps({name: value for name, value in layer._asdict().items() if name != "raster"})
    with (
        scratch_folder(path.parent) as scratch,
        rasterio.Env(GDAL_CACHEMAX=_GDAL_CACHE_BYTES),
    ):
        plain = scratch / "plain.tif"
        with rasterio.open(
            plain, "w", "GTiff", crs=window.crs, transform=window.affine, **shape, **layout
        ) as file:
            for part, values in layer.raster.parts():
                file.write(values, 1, window=rasterio.windows.Window.from_slices(*part.within(window)))
            file.update_tags(**tags)
            file.descriptions, file.units = [layer.title], [layer.unit]
        packing = {"compress": "deflate", "level": 1, "predictor": "yes", "num_threads": "all_cpus"}
        rasterio.shutil.copy(plain, path, driver="COG", resampling="nearest", bigtiff="if_safer", **packing)
