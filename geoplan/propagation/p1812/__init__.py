"""Recommendation ITU-R P.1812: basic transmission loss over a terrain profile.

One set of `equations` turns a path's `geometry` into its loss. They run on floats for a single `path`, and on
lanes for a `bundle` of profiles. Inside these modules the symbols and units are the Recommendation's: f in
GHz, distances in km, heights in m, angles in mrad and p in % of time. Numbers in brackets are its equations.
"""
