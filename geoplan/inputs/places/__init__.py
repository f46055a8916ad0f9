"""What lists of sites, transmitters and towns have in common: columns, positions and bad rows."""
