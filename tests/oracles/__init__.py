"""Independent methods that check the answers; the benchmarks time them as peers."""
