"""From a case's files or columns to a case."""
