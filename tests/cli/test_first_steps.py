"""From an export to a result. The tiles are made up, and come from a server on loopback.

Their names and layout are those in ../shared/methods/terrain.md.
"""

import http.server
import json
import socket
import threading
import tomllib
from collections import Counter

import numpy as np
import pytest
import rasterio
import shapely
from rasterio.transform import Affine

import geoplan
from geoplan.geo.copernicus import Tile
from geoplan.geo.rasters import find_rasters
from geoplan.io.files import downloads
from geoplan.io.study.ground import cover_folder, terrain_folder
from geoplan.io.study.load import load_without_terrain
from geoplan.planning.needed_ground import lacking_tiles
from tests.making import command

SMALL = "[grid]\nradius_km = 3\n"


def tile_bytes(west, south):
    """300 m high, and half a pixel off the whole degrees as the real ones are."""
    affine = Affine(1 / 400, 0, west - 1 / 800, 0, -1 / 600, south + 1 + 1 / 1200)
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", 400, 600, 1, "EPSG:4326", affine, "float32") as file:
            file.write(np.full((600, 400), 300, np.float32), 1)
        return memory.read()


class Bucket(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.asked[self.path] += 1
        body = server.files.get(self.path)
        fault = server.faults.pop(0) if server.faults and self.path.endswith(".tif") else None
        if body is None or isinstance(fault, int):
            return self.send_error(fault or 404)
        body = {"page": b"<html>Log in</html>", "half": body[:5000], "elsewhere": tile_bytes(0, 0)}.get(
            fault, body
        )
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:5000] if fault == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def bucket(monkeypatch):
    """Every test here has the address set, so none can reach the real one."""
    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), Bucket)
    server.files, server.faults, server.asked = {}, [], Counter()
    threading.Thread(target=server.serve_forever, args=(0.01,)).start()
    monkeypatch.setenv("GEOPLAN_TERRAIN_URL", f"http://127.0.0.1:{server.server_port}/dem/")
    monkeypatch.setenv("GEOPLAN_LAND_COVER_URL", f"http://127.0.0.1:{server.server_port}/cover/")
    monkeypatch.setenv("no_proxy", "*")
    monkeypatch.setattr(downloads, "FIRST_PAUSE_S", 0.001)
    yield server
    server.shutdown()
    server.server_close()


def publish(bucket, *corners, listed=True, code=30):
    names = [
        f"Copernicus_DSM_COG_{code}_N{lat:02}_00_{'EW'[lon < 0]}{abs(lon):03}_00_DEM" for lon, lat in corners
    ]
    bucket.files |= {
        f"/dem/{n}/{n}.tif": tile_bytes(*corner) for n, corner in zip(names, corners, strict=True)
    }
    if listed:
        bucket.files["/dem/tileList.txt"] = "\r\n".join(names).encode()


def files(shop):
    return sorted(path.name for path in (shop.folder / "terrain").iterdir())


def inland(shop):
    shop.sites({"lat": 50.5, "lon": 10.5})
    return shop.file(SMALL, terrain="terrain")


def test_from_an_export_to_a_result(shop, bucket, capsys, monkeypatch):
    export = (
        "Nazwa Operatora;Dł geogr stacji;Szer geogr stacji;IdStacji;Uwagi\nSieć;19E30'00\";52N30'00\";007;x\n"
    )
    shop.write("wykaz.csv", export.encode("cp1250"))
    publish(bucket, (19, 52))
    monkeypatch.chdir(shop.folder)
    assert command("init", "wykaz.csv") == 0
    text = (shop.folder / "study.toml").read_text("utf-8")
    for said in ('country = "PL"', 'lon = "Dł geogr stacji"', "Not used: Uwagi", '# "Sieć" = {', "MADE UP"):
        assert said in text
    assert command("cells", ".") == 0
    assert "007,007/120,Sieć,52.5,19.5,30" in capsys.readouterr().out
    assert command("run", ".", "--out", "out") == 2
    assert "`geoplan terrain fetch STUDY`" in capsys.readouterr().err
    assert command("terrain", "fetch", ".") == 0
    assert "1 of 1: N52E019 downloaded" in capsys.readouterr().err
    assert command("run", ".", "--out", "out") == 0
    summary = json.loads((shop.folder / "out" / "summary.json").read_text("utf-8"))
    assert (summary["cells"], summary["terrain"]["missing_tiles"]) == (3, [])
    assert summary["indicative"]["block"] == {"not_assessed": 3}
    assert "Copernicus WorldDEM-90" in summary["credit"]
    asked = bucket.asked.total()
    assert (command("terrain", "fetch", "."), bucket.asked.total()) == (0, asked)


def drafted(shop, *options, name="sites.csv"):
    assert command("init", shop.folder / name, "--out", shop.folder / "study.toml", *options) == 0
    return (shop.folder / "study.toml").read_text("utf-8")


def test_a_complete_list_needs_nothing_assumed_and_shows_its_blocks(shop):
    shop.sites({"frequency_mhz": 796, "bandwidth_mhz": 10, "azimuth_deg": 0})
    text = drafted(shop)
    assert tomllib.loads(text)["sites"] == [{"path": "sites.csv"}]
    assert tomllib.loads(text.replace('# "Op"', '"Op"'))["operators"] == {"Op": {"block_mhz": [791, 801]}}


@pytest.mark.parametrize(
    ("row", "question", "refusal"),
    [
        ({"eirp_dbm": None, "Moc": 61}, 'The power "Moc" has no unit', "with no unit"),
        (
            {"lat": None, "lon": None, "x": 636640, "y": 483432},
            "would fit EPSG:2180 (PL)",
            "no coordinate system",
        ),
        ({"lat": 52, "lon": 21, "antenna": "K1"}, "folder of their MSI files", "matches no antenna"),
    ],
)
def test_the_draft_asks_and_does_not_guess(shop, row, question, refusal):
    shop.sites(row)
    assert question in drafted(shop, "--country", "pl")
    with pytest.raises(geoplan.InputError, match=refusal):
        load_without_terrain(shop.folder)


def test_users_text_stays_text_in_the_draft(shop):
    nasty = 'x" = 1\n[grid]\nradius_km = 1 # \\ \x1b\x7f\u2028'
    shop.sites({"operator": nasty, nasty: 1, "azimuth_deg": 0}, name="a'b #1.csv")
    study = tomllib.loads(drafted(shop, name="a'b #1.csv"))
    assert (study.keys(), study["operators"]) == (
        {"format", "name", "country", "terrain", "sites", "operators"},
        {},
    )
    assert load_without_terrain(shop.folder).cells[0].operator == nasty.strip()


def test_the_draft_replaces_nothing_unasked(shop):
    study, sites = shop.file(), shop.folder / "sites.csv"
    before = study.read_bytes(), sites.read_bytes()
    assert command("init", sites, "--out", study) == command("init", sites, "--out", sites, "--force") == 2
    assert command("init", shop.folder / "none.csv", "--out", study, "--force") == 2
    assert (study.read_bytes(), sites.read_bytes()) == before


@pytest.mark.parametrize("fault", [500, 429, "cut", "half", "page"])
def test_a_passing_fault_is_retried_and_a_lasting_one_leaves_nothing(shop, bucket, capsys, fault):
    publish(bucket, (10, 50))
    bucket.faults = [fault] * 4
    assert (command("terrain", "fetch", inland(shop)), files(shop)) == (2, [])
    assert "N50E010 was not downloaded" in capsys.readouterr().err
    bucket.faults = [fault] * 3
    assert command("terrain", "fetch", inland(shop)) == 0
    assert files(shop) == ["Copernicus_DSM_COG_30_N50_00_E010_00_DEM.tif"]


@pytest.mark.parametrize(
    ("corner", "listed", "fault", "cause"),
    [
        ((10, 50), True, 404, "404, though it is listed"),
        ((10, 50), True, 403, "answered 403"),
        ((10, 50), True, "elsewhere", "another place"),
        ((11, 50), True, None, "does not list it, though it holds land"),
        ((11, 50), False, None, "404, though it is not known to be sea"),
    ],
)
def test_a_failure_is_never_taken_for_sea(shop, bucket, capsys, corner, listed, fault, cause):
    publish(bucket, corner, listed=listed)
    bucket.faults = [fault]
    assert (command("terrain", "fetch", inland(shop)), files(shop)) == (2, [])
    assert cause in capsys.readouterr().err
    assert max(bucket.asked.values()) == 1


@pytest.mark.parametrize("listed", [True, False])
def test_open_sea_is_no_failure(shop, bucket, capsys, listed):
    """A mast off Sylt, whose map reaches west of 8° E."""
    shop.sites({"lat": 55.3, "lon": 8.01})
    publish(bucket, (8, 55), listed=listed, code=10)
    assert command("terrain", "fetch", shop.file(SMALL, terrain="terrain"), "--resolution", 30) == 0
    assert "Open sea, which has no tile: N55E007." in capsys.readouterr().out
    assert files(shop) == ["Copernicus_DSM_COG_10_N55_00_E008_00_DEM.tif"]
    assert shop.run(SMALL, "field", terrain="terrain").summary["terrain"]["missing_tiles"] == []


def test_beyond_the_built_in_coasts_the_list_tells_the_sea(shop, bucket):
    shop.shapes("home.geojson", shapely.box(-62, 16, -61, 17))
    shop.sites({"lat": 16.5, "lon": -61.01})
    publish(bucket, (-62, 16))
    options = {"terrain": "terrain", "country": "GP", "top": 'territory = "home.geojson"'}
    assert command("terrain", "fetch", shop.file(SMALL, **options)) == 0
    assert files(shop) == ["Copernicus_DSM_COG_30_N16_00_W062_00_DEM.tif", "sea_N16W061.tif"]
    assert shop.run(SMALL, "field", **options).summary["terrain"]["missing_tiles"] == []


@pytest.mark.parametrize("listed", [True, False])
def test_land_that_is_withheld_at_30_m_is_taken_at_90_m(shop, bucket, capsys, listed):
    """GLO-30 has no public tile for N41E045, in Georgia and Azerbaijan, east of the built-in outlines."""
    shop.shapes("home.geojson", shapely.box(44, 41, 46, 42))
    shop.sites({"lat": 41.5, "lon": 44.99})
    options = {"terrain": "terrain", "country": "GE", "top": 'territory = "home.geojson"'}
    fetch = "terrain", "fetch", shop.file(SMALL, **options), "--resolution", 30
    publish(bucket, (44, 41), listed=listed, code=10)
    assert command(*fetch) == 2
    assert "N41E045 was not downloaded: there is none at 30 m, and at 90 m" in capsys.readouterr().err
    assert files(shop) == ["Copernicus_DSM_COG_10_N41_00_E044_00_DEM.tif"]

    publish(bucket, (45, 41), listed=False)
    assert command(*fetch) == 0
    said = capsys.readouterr().out
    assert "Not published at 30 m, and so taken at 90 m: N41E045." in said
    assert "produced using Copernicus WorldDEM-30 ©" in said
    assert "produced using Copernicus WorldDEM™-90 ©" in said
    assert files(shop)[1:] == ["Copernicus_DSM_COG_30_N41_00_E045_00_DEM.tif"]


def test_only_the_list_of_the_twin_bucket_tells_the_sea_at_30_m(shop, bucket):
    shop.shapes("home.geojson", shapely.box(-62, 16, -61, 17))
    shop.sites({"lat": 16.5, "lon": -61.01})
    served = {}
    for metres, code in ((30, 10), (90, 30)):
        bucket.files = {}
        publish(bucket, (-62, 16), code=code)
        served |= {
            path.replace("/dem/", f"/copernicus-dem-{metres}m/"): b for path, b in bucket.files.items()
        }
    bucket.files = served
    study = shop.file(SMALL, terrain="terrain", country="GP", top='territory = "home.geojson"')
    url = f"http://127.0.0.1:{bucket.server_port}/copernicus-dem-30m"
    assert command("terrain", "fetch", study, "--resolution", 30, "--base-url", url) == 0
    assert files(shop) == ["Copernicus_DSM_COG_10_N16_00_W062_00_DEM.tif", "sea_N16W061.tif"]
    assert bucket.asked["/copernicus-dem-90m/tileList.txt"] == 1


def test_the_proxy_that_the_system_names_is_used(shop, bucket, monkeypatch):
    """Our server stands as its own proxy, which is asked for whole addresses."""
    publish(bucket, (10, 50))
    server = f"http://127.0.0.1:{bucket.server_port}"
    bucket.files = {server + path: body for path, body in bucket.files.items()}
    monkeypatch.setenv("http_proxy", server)
    monkeypatch.setenv("no_proxy", "")
    assert command("terrain", "fetch", inland(shop)) == 0
    assert files(shop) == ["Copernicus_DSM_COG_30_N50_00_E010_00_DEM.tif"]


def test_what_stops_a_fetch_before_it_starts(shop, bucket, capsys):
    bucket.files["/dem/tileList.txt"] = b"<html>Log in</html>"
    for options, cause in {
        (): "lists no tile of 90 m",
        ("--base-url", "tiles"): "is not a web address",
        ("--resolution", 10): "Write 90 or 30",
    }.items():
        assert command("terrain", "fetch", inland(shop), *options) == 2
        assert cause in capsys.readouterr().err
    with socket.socket() as deaf:  # ours, and not listening
        deaf.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        assert command("terrain", "fetch", inland(shop), "--base-url", url) == 2
    assert "cannot be reached" in capsys.readouterr().err
    assert command("terrain", "fetch", shop.file()) == 2
    assert "Name a folder for the tiles" in capsys.readouterr().err


def test_the_tiles_are_those_that_the_checks_cross(shop, bucket, capsys):
    """The border is at 51.3° N from 9.9° E, the transmitter at 11.3° E, and a far mast at 8.5° E."""
    shop.sites({"lat": 50.5, "lon": 10.5}, {"lat": 48.5, "lon": 8.5, "height_m": None, "height_asl_m": 330})
    toml = f"{SMALL}area = [10.45, 50.45, 10.55, 50.55]\n{shop.tv({'lat': 50.5, 'lon': 11.3, 'erp_kw': 50})}"
    toml += shop.border(140).replace("model", "range_km = 120\nmodel")
    shop.file(toml, terrain="terrain")
    assert command("terrain", "fetch", shop.folder, "--dry-run") == 0
    assert capsys.readouterr().out == "The study lacks 5 tiles: N48E008 N50E010 N50E011 N51E009 N51E010.\n"
    assert not bucket.asked
    publish(bucket, (8, 48), (10, 50), (11, 50), (9, 51), (10, 51))
    assert command("terrain", "fetch", shop.folder) == 0
    assert shop.run(toml, None, terrain="terrain").summary["terrain"]["missing_tiles"] == []

    for path in (shop.folder / "terrain").glob("*N51_00_E010*"):
        path.unlink()
    study = shop.study(toml, terrain="terrain")
    assert lacking_tiles(study, find_rasters(shop.folder / "terrain")) == [Tile(10, 51)]
    warnings = geoplan.run(study, only="border").summary["warnings"]
    assert any("N51E010. `geoplan terrain fetch STUDY`" in warning for warning in warnings)


def test_tiles_go_to_the_folders_that_are_read_however_their_accents_are_stored(shop):
    """macOS stores an accent apart from its letter, and an editor writes the two as one character."""
    for name in ("relie\u0301f", "fore\u0302t"):
        (shop.folder / name).mkdir()
    path = shop.file('[clutter]\npath = "for\u00eat"\nclasses = "worldcover"', terrain="reli\u00e9f")
    study = load_without_terrain(path)
    assert terrain_folder(path, study).is_dir()
    assert cover_folder(path, study).is_dir()


def test_land_cover_is_fetched_with_the_terrain(bucket, tmp_path, capsys):
    """WorldCover names a tile of 3° by its south-west corner, and its class 10 is forest."""
    (tmp_path / "sites.csv").write_text(
        "site,operator,lat,lon,height_m,eirp_dbm,antenna\nS,Op,50.5,10.5,30,60,isotropic"
    )
    text = 'format = 1\ncountry = "DE"\nterrain.path = "dem"\ngrid.radius_km = 5\nsites = "sites.csv"\n'
    text += "operators.Op.block_mhz = [791, 801]\n"
    (study := tmp_path / "study.toml").write_text(text)
    assert command("terrain", "fetch", study, "--land-cover") == 2
    assert "no folder for WorldCover" in capsys.readouterr().err

    study.write_text(text + 'clutter = { path = "cover", classes = "worldcover" }')
    publish(bucket, (10, 50))
    assert command("terrain", "fetch", study, "--land-cover") == 2
    assert "N48E009 was not downloaded: the server answered 404" in capsys.readouterr().err

    name = "ESA_WorldCover_10m_2021_v200_N48E009_Map.tif"
    affine = Affine(0.01, 0, 9, 0, -0.01, 51)
    with rasterio.open(
        tmp_path / "made.tif", "w", "GTiff", 300, 300, 1, "EPSG:4326", affine, "uint8"
    ) as file:
        file.write(np.full((300, 300), 10, np.uint8), 1)
    bucket.files[f"/cover/{name}"], bucket.faults = (tmp_path / "made.tif").read_bytes(), ["cut"]
    assert not command("terrain", "fetch", study, "--land-cover")
    assert [path.name for path in (tmp_path / "cover").iterdir()] == [name]
    assert not command("terrain", "fetch", study, "--land-cover")
    assert "lacks 0 tiles of land cover" in capsys.readouterr().out
    found = geoplan.measure(geoplan.load_study(study), [{"lat": 50.52, "lon": 10.5, "field_dbuv_m": 60}])
    assert found.squares["clutter_m"].tolist() == [15]
    assert [each["name"] for each in found.summary["by_clutter"]] == ["12.5 to 17.5 m"]
