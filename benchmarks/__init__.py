"""Speed measurements. `python -m benchmarks` prints them all."""
