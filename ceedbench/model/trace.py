"""A convergence trace whose size does not depend on the budget."""

MOST_POINTS = 64


class Trace:
    """Improvements of the best feasible value, thinned evenly over the evaluations.

    The first and the latest improvement are always kept, and every point kept is a true one.
    """

    def __init__(self) -> None:
        self.points: list[tuple[int, float]] = []
        self._stride = 1

    def record(self, evaluation: int, value: float) -> None:
        self._append(evaluation, value)
        while len(self.points) > MOST_POINTS:
            self._stride *= 2
            dense, self.points = self.points, []
            for point in dense:
                self._append(*point)

    def _append(self, evaluation: int, value: float) -> None:
        points, stride = self.points, self._stride
        if len(points) > 1 and points[-1][0] // stride == evaluation // stride:
            points.pop()
        points.append((evaluation, value))
