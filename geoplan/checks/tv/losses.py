"""The location probability lost at each pixel of a tile, and whose fault it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from geoplan.arrays import BoolArray, FloatArray, IntArray
from geoplan.checks.tv.coverage import Aerial
from geoplan.checks.tv.pieces import Piece, as_patches, milliwatts
from geoplan.checks.tv.sources import Scenario
from geoplan.geo.grid import Window
from geoplan.propagation.interference import Aerials, Rejection, add_up, shares_received
from geoplan.propagation.location_probability import with_noise_alone, with_nuisance, without_overload
from geoplan.propagation.reception import Installation

_STRIP_ROWS = 64  # worked out at a time, which bounds the memory in a city


class Losses(NamedTuple):
    """For one scenario, each pixel by its worst channel. The arrays are flat."""

    points: FloatArray
    aerial: IntArray  # the index of that channel's aerials
    by_overload: BoolArray
    total_mw: FloatArray  # of the nuisance behind the loss; or of the carriers, for overload
    at_risk: BoolArray  # on any channel


class Blame(NamedTuple):
    """One cell's share of the loss at some pixels."""

    cell: str
    piece: Piece
    pixels: IntArray
    shares: FloatArray


@dataclass(frozen=True)
class Reception:
    """TV reception on one tile."""

    tile: Window
    aerials: Sequence[Aerial]
    installation: Installation
    scenarios: Sequence[Scenario]
    allowed_loss_points: float

    @property
    def _rejection(self) -> Rejection:
        return Rejection(
            *map(float, (*self.installation.discrimination_deg, self.installation.discrimination_db))
        )

    def losses(self, pieces: Sequence[Piece], *, with_bounds: bool = False) -> list[Losses]:
        """The losses in each scenario. Unknown paths count for nothing, or for their upper bound."""
        strips = []
        for top in range(0, self.tile.height, _STRIP_ROWS):
            rows, strip = (
                slice(top, top + _STRIP_ROWS),
                replace(self.tile, row=self.tile.row + top, height=_STRIP_ROWS),
            )
            aerials = [aerial.in_rows(rows) for aerial in self.aerials]
            parts = [part for piece in pieces if (part := piece.cut_to(strip))]
            strips.append(replace(self, tile=strip, aerials=aerials)._losses(parts, with_bounds))
        return [Losses(*map(np.concatenate, zip(*each, strict=True))) for each in zip(*strips, strict=True)]

    def _losses(self, pieces: Sequence[Piece], with_bounds: bool) -> list[Losses]:
        size, installation = self.tile.height * self.tile.width, self.installation
        kinds = np.float64, np.int64, bool, np.float64, bool
        found = [Losses(*(np.zeros(size, kind) for kind in kinds)) for _ in self.scenarios]
        if not pieces:
            return found
        patches, shares = as_patches(pieces, self.tile, with_bounds)
        noise_mw, sigma_db = 10 ** (installation.noise_dbm / 10), installation.sigma_db
        threshold_dbm = installation.overload_dbm - installation.amplifier_gain_db
        for number, aerial in enumerate(self.aerials):
            if not aerial.served.any():
                continue
            # Over noise, and not over the least that works, as U and N both hold the required C/N.
            weights = np.c_[np.ones(len(shares)), shares[:, :, aerial.channel] / noise_mw]
            pointed = Aerials(aerial.bearing_deg, aerial.vertical, _spans(aerial.served))
            carriers, *nuisances = np.ascontiguousarray(
                add_up(self._rejection, pointed, patches, weights)[:, :, aerial.served]
            )
            pixels, margin_db = (
                np.flatnonzero(aerial.served),
                aerial.margin_db[aerial.served].astype(np.float64),
            )
            q0, fitted = with_noise_alone(margin_db, sigma_db), carriers[0] > 0  # no filter beyond every cell
            unloaded = {
                db: q0 * without_overload(threshold_dbm + db, carriers, sigma_db)
                for db in {s.filter_db for s in self.scenarios}
            }
            for losses, scenario, nuisance in zip(found, self.scenarios, nuisances, strict=True):
                q = with_nuisance(margin_db - scenario.filter_loss_db * fitted, nuisance, sigma_db)
                q1 = np.minimum(q, unloaded[scenario.filter_db])
                points = 100 * (q0 - q1)
                losses.at_risk[pixels] |= (100 * q1 < installation.served_percent) & (
                    points > self.allowed_loss_points
                )
                worse = points > losses.points[pixels]
                at, by_overload = pixels[worse], (q1 < q)[worse]
                losses.points[at], losses.aerial[at], losses.by_overload[at] = (
                    points[worse],
                    number,
                    by_overload,
                )
                losses.total_mw[at] = np.where(by_overload, carriers[0, worse], nuisance[0, worse] * noise_mw)
        return found

    def blame(
        self, pieces: Sequence[Piece], scenario: int, losses: Losses, chosen: BoolArray
    ) -> Iterator[Blame]:
        """Lay the loss at the chosen pixels to the cells by their nuisance, or their level for overload."""
        pixels = np.flatnonzero(chosen & (losses.total_mw > 0))
        if not len(pixels):
            return
        rows, columns, worst = *np.divmod(pixels, self.tile.width), losses.aerial[pixels]
        axis_deg = np.array([aerial.bearing_deg.ravel()[pixels] for aerial in self.aerials])[
            worst, np.arange(len(pixels))
        ]
        vertical = np.array([aerial.vertical.ravel()[pixels] for aerial in self.aerials], int)[
            worst, np.arange(len(pixels))
        ]
        # Channel 0 stands for overload, in which every carrier counts in full.
        channels = np.where(
            losses.by_overload[pixels], 0, np.array([aerial.channel for aerial in self.aerials])[worst]
        )
        per_total, (x, y) = 1 / losses.total_mw[pixels], self.tile.centres_m()
        for piece in pieces:
            down, across = piece.window.within(self.tile)
            first, end = np.searchsorted(rows, (down.start, down.stop))
            at = first + np.flatnonzero(
                (columns[first:end] >= across.start) & (columns[first:end] < across.stop)
            )
            within = (rows[at] - down.start) * piece.window.width + columns[at] - across.start
            if piece.unknown is not None:
                known = ~piece.unknown.ravel()[within]
                at, within = at[known], within[known]
            turn_deg = np.degrees(
                np.arctan2(piece.place_m[0] - x[0, columns[at]], piece.place_m[1] - y[rows[at], 0])
            )
            turn_deg -= axis_deg[at]
            alike, factor = None, turn_deg
            for source, codes in zip(piece.sources, piece.codes, strict=True) if len(at) else ():
                if alike != (source.polarisation_db, id(source.nuisance_shares)):
                    alike, factor = (source.polarisation_db, id(source.nuisance_shares)), turn_deg.copy()
                    shares_received(
                        self._rejection, factor, np.array(source.polarisation_db, np.float64)[vertical[at]]
                    )
                    factor *= np.r_[1.0, source.nuisance_shares[scenario, 1:]][channels[at]] * per_total[at]
                yield Blame(source.cell, piece, pixels[at], factor * milliwatts()[codes.ravel()[within]])


def _spans(served: BoolArray) -> IntArray:
    """For each row, the first column that is served and the one after the last."""
    end = np.where(served.any(axis=1), served.shape[1] - served[:, ::-1].argmax(axis=1), 0)
    return np.stack([served.argmax(axis=1), end], axis=1).astype(np.int64)
