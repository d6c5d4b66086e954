"""The measurements of section 6."""
