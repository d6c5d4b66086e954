"""A ZPL label for each unit that passed, and a repair ticket for one that failed."""
