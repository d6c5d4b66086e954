"""Learning a product's warm-up and input match from a few units (docs/test-engineer/products.md)."""
