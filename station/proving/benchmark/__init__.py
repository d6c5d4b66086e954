"""Cycle time and decision quality, measured against the simulated truth."""
