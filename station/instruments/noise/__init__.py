"""Noise figure analyzers."""
