"""Physics on arrays: P.1812, free space and antennas. No files and no law."""
