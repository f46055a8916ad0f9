"""Runs a study: each distinct loss once, on an Executor, and the checks' conclusions as Results."""
