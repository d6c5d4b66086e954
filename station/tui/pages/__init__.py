"""The pages of the screen: the line itself, and those that a function key opens."""
