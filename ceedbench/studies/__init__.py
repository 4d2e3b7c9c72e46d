"""Whole jobs: run, compare, certify, audit, front and reproduce."""
