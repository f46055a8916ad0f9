"""Questions that are built on the checks."""
