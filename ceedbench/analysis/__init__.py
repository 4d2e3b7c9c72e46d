"""Summaries, rank tests, the audit, verdicts and the metrics of a front."""
