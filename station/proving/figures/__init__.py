"""`make figures`: it measures what the README and docs/benchmark.md quote, and writes it there."""
