"""The switch matrix, unit power, lamps and nest sensors."""
