"""Forms, exports and statistics."""
