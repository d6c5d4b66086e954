"""The measurements of a calibration, one for each thing that the engineer connects."""
