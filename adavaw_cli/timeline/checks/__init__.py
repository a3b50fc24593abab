"""Checks that timestamps run forward, in one series."""
