"""The project's own benchmarks, which jobs/benchmark runs. The tools for users' studies are in jobs/."""
