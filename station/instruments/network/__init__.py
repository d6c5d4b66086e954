"""Network analyzers."""
