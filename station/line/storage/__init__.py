"""What the line writes to the store, and what it remembers from there."""
