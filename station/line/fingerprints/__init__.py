"""Knowing a unit by its curves, so that it cannot pass under a second serial."""
