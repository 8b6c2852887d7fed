"""Speed, measured side by side with other solvers. `python -m benchmarks` runs it all."""
