"""Each paper's algorithm against a plain loop over its equations."""

import math
from functools import partial
from itertools import product

import numpy as np
import pytest
from loops import LOWER, SPAN, UNITS, UPPER, N, T, assert_follows, better, ranked, start, table

from ceedbench.algorithms.omf import degree_of_violation


def jackal_loop(rng, jumping_rate=None, levy="normal"):
    def score(points):
        scored = yield points
        clipped = table(lambda i, j: min(max(points[i][j], LOWER[j]), UPPER[j]))
        return [(point, value) for point, (_, value) in zip(clipped, scored, strict=True)]

    def opposites():
        return table(lambda i, j: LOWER[j] + UPPER[j] - prey[i][0][j])

    def hunt(i, j):
        x, male, female, e = (
            prey[i][0][j],
            pair[0][0][j],
            pair[1][0][j],
            1.5 * (1 - t / T) * (2 * r[i, j] - 1),
        )
        rl = 0.05 * scale * mu[i, j] * 0.6965745025576967 / abs(nu[i, j]) ** (1 / 1.5)
        if abs(e) >= 1:
            return (male - e * abs(male - rl * x) + female - e * abs(female - rl * x)) / 2
        return (male - e * abs(rl * male - x) + female - e * abs(rl * female - x)) / 2

    prey = yield from score(start(rng))
    if jumping_rate is not None:
        prey = ranked(prey + (yield from score(opposites())))[:N]
    pair = ranked(prey)[:2]
    for t in range(T):  # noqa: B007
        r = rng.random((N, 10))
        if levy == "normal":
            scale, (mu, nu) = 1, rng.standard_normal((2, N, 10))
        else:
            scale, mu, nu = 0.01, rng.random((N, 10)), 1 - rng.random((N, 10))
        prey = yield from score(table(hunt))
        if jumping_rate is not None and rng.random() < jumping_rate:
            prey = better(prey, (yield from score(opposites())))
        pair = ranked(pair + prey)[:2]


def jaya_loop(rng, midpoint=None, draws=(N, 10), keeps_total=False):
    def move(i, j):
        x = current[i][0][j]
        moved = x + r1[i, j] * (best[j] - abs(x)) - r2[i, j] * (worst[j] - abs(x))
        if midpoint:
            moved += (
                r3[i % draws[0], j % draws[1]]
                * (worst[j] + (abs(x) if midpoint == "equation" else best[j]))
                / 2
            )
        return moved

    current = yield start(rng)
    for _ in range(T):
        best, worst = ranked(current)[0][0], ranked(current)[-1][0]
        r1, r2 = rng.random((2, N, 10))
        r3 = rng.random(draws) if midpoint else None
        moved = table(move)
        if midpoint:
            totals = [sum(point) if keeps_total else 2000 for point, _ in current]
            pairs = zip(moved, totals, strict=True)
            moved = [[p - p / sum(row) * (sum(row) - total) for p in row] for row, total in pairs]
        current = better(current, (yield moved))


def swarm_loop(rng, varied=False):
    swarm = memory = yield start(rng)
    v = np.zeros((N, 10))
    for t in range(T):
        w, c1, c2 = 0.7298, 1.49618, 1.49618
        if varied:
            w, c1, c2 = 0.9 - 0.5 * t / T, 1.8 - 1.6 * t / T, 0.2 + 1.6 * t / T
        best, (r1, r2), moved = ranked(memory)[0][0], rng.random((2, N, 10)), np.zeros((N, 10))
        for i, j in product(range(N), UNITS):
            x = swarm[i][0][j]
            v[i, j] = (
                w * v[i, j] + c1 * r1[i, j] * (memory[i][0][j] - x) + c2 * r2[i, j] * (best[j] - x)
            )
            moved[i, j] = x + v[i, j]
        swarm = yield moved
        memory = better(memory, swarm)


def wolf_loop(rng, c=None):
    pack = yield start(rng)
    leaders, v = ranked(pack)[:3], np.zeros((N, 10))
    w = 0.5 + rng.random() / 2 if c else None
    for t in range(T):
        a, (r1, r2), moved = 2 - 2 * t / T, rng.random((2, 3, N, 10)), np.zeros((N, 10))
        for i, j in product(range(N), UNITS):
            x, total = pack[i][0][j], 0
            for k, (leader, _) in enumerate(leaders):
                d = abs(c[k] * leader[j] - w * x) if c else abs(2 * r2[k, i, j] * leader[j] - x)
                proposal = leader[j] - (2 * a * r1[k, i, j] - a) * d
                total += c[k] * r2[k, i, j] * (proposal - x) if c else proposal
            v[i, j] = w * (v[i, j] + total) if c else 0
            moved[i, j] = x + v[i, j] if c else total / 3
        pack = yield moved
        leaders = ranked(leaders + pack)[:3]


def filter_loop(rng, size):
    filters = yield start(rng, 3)
    k, failures = [1] * 3, [0] * 3
    for _ in range(T):
        a, redrawn = rng.integers(-1, 2, (3, 2, 10)), rng.random((6, 10)) < 1 / 10
        points = np.zeros((6, 10))
        for f, n, j in product(range(3), range(2), UNITS):
            share = (filters[f][0][j] - LOWER[j]) / SPAN[j] + a[f, n, j] * size(k[f])
            share = rng.random() if redrawn[2 * f + n, j] else min(max(share, 0), 1)
            points[2 * f + n, j] = LOWER[j] + share * SPAN[j]
        around = yield points
        for f in range(3):
            best = ranked(around[2 * f : 2 * f + 2])[0]
            if best[1] < filters[f][1]:
                filters[f], failures[f] = best, 0
            elif failures[f] == 1:
                k[f], failures[f] = k[f] + 1, 0
            else:
                failures[f] = 1


def rain_loop(rng, is_drawn=False):
    def shifted(drop, j, step):
        return [p + step * SPAN[j] * (unit == j) for unit, p in enumerate(drop[0])]

    drops, radii = (yield start(rng)), [0.25] * N
    if is_drawn:
        radii = [0.25 * (1 - draw) for draw in rng.random(N)]
    for _ in range(T):
        before = list(drops)
        for j in UNITS:
            sides = yield [
                shifted(d, j, s * r) for s in (1, -1) for d, r in zip(drops, radii, strict=True)
            ]
            ups, downs = sides[: len(drops)], sides[len(drops) :]
            signs = [-1 if down[1] < up[1] else 1 for up, down in zip(ups, downs, strict=True)]
            ahead = dict(enumerate(better(ups, downs)))
            while moving := [i for i in ahead if ahead[i][1] < drops[i][1]]:
                for i in moving:
                    drops[i] = ahead[i]
                further = yield [shifted(drops[i], j, signs[i] * radii[i]) for i in moving]
                ahead = dict(zip(moving, further, strict=True))
        radii = [
            r if d[1] < b[1] else (2**-10 * r**10) ** 0.1
            for r, d, b in zip(radii, drops, before, strict=True)
        ]
        left = sorted(zip(drops, radii, strict=True), key=lambda drop: drop[0][1])
        drops, radii = [], []
        while left:
            lead, reach = left[0]
            touches = [math.dist(d[0] / SPAN, lead[0] / SPAN) < r + reach for d, r in left]
            drops.append(lead)
            radii.append(sum(r**10 for (_, r), t in zip(left, touches, strict=True) if t) ** 0.1)
            left = [drop for drop, t in zip(left, touches, strict=True) if not t]


FILTERS = {"filters": 3, "neighbours": 2}


@pytest.mark.parametrize(
    ("name", "arguments", "loop"),
    [
        ("gjo", {}, jackal_loop),
        ("gjo", {"levy": "printed"}, partial(jackal_loop, levy="printed")),
        ("igjo", {}, partial(jackal_loop, jumping_rate=0.4)),
        ("jaya", {}, jaya_loop),
        ("mjoa", {}, partial(jaya_loop, midpoint="equation")),
        ("mjoa", {"midpoint": "prose"}, partial(jaya_loop, midpoint="prose")),
        ("pso", {}, swarm_loop),
        ("mpso", {}, partial(swarm_loop, varied=True)),
        ("gwo", {}, wolf_loop),
        ("gwo-pso", {"alpha_pull": 1.8, "beta_pull": 0.2}, partial(wolf_loop, c=(1.8, 0.2, 0.5))),
        ("omf", FILTERS, partial(filter_loop, size=lambda k: 1 / (1.001 * k))),
        ("omf", FILTERS | {"reduction": "power"}, partial(filter_loop, size=lambda k: 1.001**-k)),
        ("roa", {}, rain_loop),
        ("roa", {"first_radius": "random"}, partial(rain_loop, is_drawn=True)),
        ("mjoa", {"r3": "variable"}, partial(jaya_loop, midpoint="equation", draws=(1, 10))),
        (
            "mjoa",
            {"r3": "candidate", "total": "previous"},
            partial(jaya_loop, midpoint="equation", draws=(N, 1), keeps_total=True),
        ),
    ],
)
def test_every_proposal_is_the_plain_loops(name, arguments, loop):
    assert_follows(name, arguments if name == "omf" else arguments | {"population": N}, loop)


def test_the_three_measures_of_violation():
    broken = np.array([[0.0, 0, 0], [3, 0, 4]])
    measures = [
        degree_of_violation(broken, measure).tolist() for measure in ("sum", "average", "count")
    ]
    assert measures == [[0, 25], [0, 12.5], [0, 2]]
