"""Algorithms from outside the package, and finding any algorithm by its name."""
