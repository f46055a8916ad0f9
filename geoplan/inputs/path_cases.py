"""Single paths, one JSON object a line, as `geoplan path` takes them."""

import json
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple, Self

import numpy as np
import pydantic
from pydantic import Field, model_validator

from geoplan.errors import InputError
from geoplan.inputs.text import decode, read_bytes
from geoplan.inputs.toml_file import Section, describe_errors
from geoplan.propagation.p1812.link import (
    DEFAULT_DELTA_N,
    DEFAULT_N0,
    DISTANCE_RANGE_KM,
    FREQUENCY_RANGE_MHZ,
    HEIGHT_RANGE_M,
    TIME_RANGE_PERCENT,
    Link,
    Polarisation,
    centre_latitude_deg,
    make_link,
)
from geoplan.propagation.p1812.path import Profile
from geoplan.propagation.p1812.sheet import INLAND


class PathCase(NamedTuple):
    """One path to predict."""

    name: str
    link: Link
    profile: Profile
    location_percent: float
    location_sigma_db: float


class _Input(Section):
    frequency_mhz: float = Field(ge=FREQUENCY_RANGE_MHZ[0], le=FREQUENCY_RANGE_MHZ[1])
    time_percent: float = Field(ge=TIME_RANGE_PERCENT[0], le=TIME_RANGE_PERCENT[1])
    tx_height_m: float = Field(ge=HEIGHT_RANGE_M[0], le=HEIGHT_RANGE_M[1])
    rx_height_m: float = Field(ge=HEIGHT_RANGE_M[0], le=HEIGHT_RANGE_M[1])
    polarisation: Polarisation = "V"
    tx_lat: float = Field(ge=-80, le=80)
    tx_lon: float = Field(ge=-180, le=180)
    rx_lat: float = Field(ge=-80, le=80)
    rx_lon: float = Field(ge=-180, le=180)
    delta_n: float = Field(DEFAULT_DELTA_N, gt=0, lt=157)
    n0: float = Field(DEFAULT_N0, ge=200, le=500)
    location_percent: float = Field(50.0, ge=1, le=99)
    location_sigma_db: float = Field(0.0, ge=0, le=30)
    distance_km: list[float] = Field(min_length=3)
    ground_m: list[float]
    clutter_m: list[float] | None = None
    zone: list[Literal[1, 3, 4]] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        distances, (shortest_km, longest_km) = self.distance_km, DISTANCE_RANGE_KM
        if any(
            each is not None and len(each) != len(distances)
            for each in (self.ground_m, self.clutter_m, self.zone)
        ):
            raise ValueError("ground_m, clutter_m and zone must each have a value for every distance.")
        if distances[0] != 0 or any(later <= earlier for earlier, later in pairwise(distances)):
            raise ValueError("distance_km must start at 0 and rise.")
        if not shortest_km <= distances[-1] <= longest_km:
            raise ValueError(
                f"P.1812 holds for paths of {shortest_km} to {longest_km:g} km, not {distances[-1]:g}."
            )
        if not all(-500 <= height <= 9000 for height in (*self.ground_m, *(self.clutter_m or ()))):
            raise ValueError("a height is outside -500 to 9000 m. If it is a void, fill it first.")
        if self.location_percent != 50 and "location_sigma_db" not in self.model_fields_set:
            raise ValueError("location_percent needs location_sigma_db. Add it.")
        return self


class _Line(Section):
    model_config = Section.model_config | {"extra": "ignore"}

    name: str = ""
    input: _Input


def read_path_cases(path: Path) -> list[PathCase]:
    """Every path of a file, or one error that lists all the bad lines."""
    problems: list[str] = []
    cases = list(_read(path, problems))
    if problems or not cases:
        raise InputError.listing(problems or [f"{path}: the file is empty. Give one JSON object a line."])
    return cases


def _read(path: Path, problems: list[str]) -> Iterator[PathCase]:
    for number, text in enumerate(decode(read_bytes(path), path).text.split("\n"), 1):
        place = f"{path}, line {number}"
        if not text.strip():
            continue
        try:
            data = json.loads(text)
            if isinstance(data, dict) and data.get("model", "p1812") != "p1812":
                problems.append(f'{place}: this version has the model "p1812" only, not "{data["model"]}".')
                continue
            line = _Line.model_validate(data)
        except pydantic.ValidationError as error:
            problems += describe_errors(place, error, _Line)
        except (ValueError, RecursionError):
            problems.append(f"{place}: this is not JSON. Give one whole object a line.")
        else:
            yield _case(line.name or f"line {number}", line.input)


def _case(name: str, given: _Input) -> PathCase:
    distance_km, count = np.array(given.distance_km), len(given.distance_km)
    link_keys = {
        "frequency_mhz",
        "time_percent",
        "tx_height_m",
        "rx_height_m",
        "polarisation",
        "delta_n",
        "n0",
    }
    receiver = np.array([given.rx_lat]), np.array([given.rx_lon])
    phi = float(centre_latitude_deg(given.tx_lat, given.tx_lon, *receiver, distance_km[-1:])[0])
    clutter, zone = (
        np.array(given.clutter_m or [0.0] * count),
        np.full(count, given.zone or INLAND, np.uint8),
    )
    profile = Profile(distance_km, np.array(given.ground_m), clutter, zone, phi)
    link = make_link(**given.model_dump(include=link_keys))
    return PathCase(name, link, profile, given.location_percent, given.location_sigma_db)
