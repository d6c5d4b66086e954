"""An example plug-in for mmds-station."""
