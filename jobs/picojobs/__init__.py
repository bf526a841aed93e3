"""Scaling studies, benchmarks and plots for pico-dist. The commands are the scripts one folder up."""
