"""The dispatch problem and its evaluator: numpy only, no input or output."""
