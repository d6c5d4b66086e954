"""Whether the station may work: warm-up, calibration's age, the instruments' health, the room."""
