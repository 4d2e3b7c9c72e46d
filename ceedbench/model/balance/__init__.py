"""The power balance under Kron losses: the formula, the repair, and what a demand rules out."""
