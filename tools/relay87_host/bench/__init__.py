"""Benchmarks: security and speed over seeded random cases, and timings on a board."""
