"""One module for each question. A check says which losses it needs, and turns them into findings and maps."""
