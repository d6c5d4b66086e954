"""What an engineer does with the line stopped."""
