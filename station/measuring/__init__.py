"""The instruments, switches and calibration, seen as levels at the unit's ports."""
