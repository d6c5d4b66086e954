"""Manual control of the bench."""
