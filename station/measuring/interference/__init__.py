"""Signals that are not the unit's: hearing them, and reading between their bursts."""
