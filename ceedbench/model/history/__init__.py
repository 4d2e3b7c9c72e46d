"""What an evaluator keeps of a trial: its improvements, and its non-dominated points."""
