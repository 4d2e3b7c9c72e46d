"""The trade-off between cost and emission: the true front, and algorithms' fronts."""
