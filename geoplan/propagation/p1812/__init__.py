"""Recommendation ITU-R P.1812: basic transmission loss over a terrain profile.

Geometry (`profile` for one path, `radial` for every receiver on a radial) fills the lanes of a `sheet`,
and one set of `equations` turns the lanes into losses. Inside these modules the symbols and units are the
Recommendation's: f in GHz, distances in km, heights in m, angles in mrad and p in % of time. Numbers in
brackets are its equations.
"""
