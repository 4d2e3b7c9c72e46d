"""Stored trials: choosing, listing, importing and comparing them."""
