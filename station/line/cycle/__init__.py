"""One unit: admit it, run it, store its verdict, show it."""
