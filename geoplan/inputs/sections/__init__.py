"""A module for each section of the study file, which turns it into its part of the Study."""
