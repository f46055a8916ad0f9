"""The routes under /api/v1, and the page at the root."""
