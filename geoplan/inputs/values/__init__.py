"""Single values as people write them, and the canonical columns that hold them."""
