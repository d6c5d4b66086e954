"""A unit's cycle: scans, sequencing, retests, holds."""
