"""Holding printed dispatches and figures against a case."""
