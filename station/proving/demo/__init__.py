"""The simulated bench, the real daemon and the screen, with simulated operators."""
