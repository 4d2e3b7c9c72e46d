"""Cost and emission curves: the interface in `base.py`, and a file for each kind."""
