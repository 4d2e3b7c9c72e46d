"""Configs, the runner and its executors, and the result store."""
