"""A nest's calibration: what it holds, its file, and the measurement of each of its stages."""
