"""`station wiring`: what to order and how to join it, from a folder's own files."""
