"""Terrain, clutter, grids, geodesy and border lines."""
