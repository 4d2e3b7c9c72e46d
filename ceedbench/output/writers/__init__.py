"""A table as text, in each format."""
