"""The guided calibration of each nest."""
