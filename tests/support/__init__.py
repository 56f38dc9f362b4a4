"""This package holds the helpers that the end-to-end tests and the benchmarks share."""
