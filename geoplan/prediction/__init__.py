"""Terrain joined to physics: the loss from a mast, before any power or antenna pattern."""
