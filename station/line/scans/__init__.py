"""From a scanner's bytes to a label or a command code."""
