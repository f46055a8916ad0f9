"""From the rows of a site list to cells."""
