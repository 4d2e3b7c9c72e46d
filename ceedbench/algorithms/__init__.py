"""The search algorithms, one to a file, and the registry that finds them."""
