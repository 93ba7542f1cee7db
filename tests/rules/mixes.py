"""Seeded mixes of rules, and a brute force over them that shares no code with the package."""

import math
from itertools import combinations, pairwise

import numpy as np

from gpusolve import Instance

RULES = "lone capacity windows service shift durations max_ride loading before penalties roads ends"


def mix(seed, requests=4, chance=0.35, only=None, loose=1):
    """The arguments of from_matrix. Whole numbers make ties, and bounds that are met exactly."""
    random = np.random.default_rng([seed, requests])
    chosen = only or [name for name in RULES.split() if random.random() < chance] or ["capacity"]
    numbers = iter(range(1, 2 * requests + 2))
    kinds = random.integers(4, size=requests) if "lone" in chosen else np.full(requests, 3)
    pairs = [[next(numbers) if kind != side else None for side in (0, 1)] for kind in kinds]
    start, end = 0, 0
    if "ends" in chosen:
        end = [None, next(numbers)][seed % 2]
    count = 1 + max(it or 0 for it in [*np.ravel(pairs), end])
    xy = random.integers(30, size=(count, 2))
    matrix = np.abs(xy[:, None] - xy).sum(axis=2).astype(float)
    if "roads" in chosen:
        matrix = np.where(
            random.random(matrix.shape) < 0.1,
            np.inf,
            matrix + random.integers(25, size=matrix.shape),
        )
    day = 45 * requests * loose

    def perhaps(value):
        return value if random.random() < 0.6 else None

    def window(earliest):
        opens = int(earliest + random.integers(day // 2))
        return perhaps([perhaps(opens), perhaps(opens + int(random.integers(day // 4, day)))])

    def stop():
        request = int(random.integers(requests))
        sides = [side for side in (0, 1) if pairs[request][side] is not None]
        return [request, ["pickup", "delivery"][random.choice(sides)]]

    measures = int(random.integers(1, 4))
    makers = {
        "capacity": lambda: (random.integers(4, 8, measures) + 2 * int((kinds < 2).sum())).tolist(),
        "windows": lambda: [[window(0), window(day // 8)] for _ in pairs],
        "service": lambda: random.integers(6, size=(requests, 2)).tolist(),
        "shift": lambda: [int(random.integers(20)), day + int(random.integers(day // 2))],
        "durations": lambda: random.integers(2, 35, matrix.shape).tolist(),
        "max_ride": lambda: [perhaps(int(random.integers(35, 80)) * loose) for _ in pairs],
        "loading": lambda: str(random.choice(["lifo", "fifo"])),
        "before": lambda: [[stop(), stop()] for _ in range(1 + requests // 4)],
        "penalties": lambda: [
            perhaps(int(random.integers(60)) * 1000 ** (seed % 3 == 0)) for _ in pairs
        ],
    }
    rules = {name: make() for name, make in makers.items() if name in chosen}
    if "capacity" in rules:
        rules["loads"] = random.integers(5, size=(requests, measures)).tolist()
    return {"matrix": matrix, "pairs": pairs, "start": start, "end": end, **rules}


def instance_of(given):
    return Instance.from_matrix(**given)


def value_of(given, order):
    """Travel plus penalties for these (request, side) stops in order, or infinity."""
    pairs, served = given["pairs"], {request for request, _ in order}
    wanted = [(r, side) for r in served for side in (0, 1) if pairs[r][side] is not None]
    at = {stop: index for index, stop in enumerate(order)}
    links = [((r, 0), (r, 1)) for r in served]
    links += [
        [(r, int(side == "delivery")) for r, side in link] for link in given.get("before", [])
    ]
    if sorted(order) != sorted(wanted) or any(
        a in at and b in at and at[a] >= at[b] for a, b in links
    ):
        return math.inf
    places = [given["start"], *(pairs[r][side] for r, side in order), given["end"]]
    if not (_cargo_fits(given, order) and _has_schedule(given, order, places)):
        return math.inf
    prices = given.get("penalties", [None] * len(pairs))
    left_out = [
        math.inf if prices[r] is None else prices[r] for r in range(len(pairs)) if r not in served
    ]
    return sum(_legs(given["matrix"], places)) + sum(left_out)


def brute_force(given):
    pairs = given["pairs"]

    def orders(order, waiting):
        if not waiting:
            yield order
        for request, side in waiting:
            if side == 0 or (request, 0) not in waiting:
                yield from orders([*order, (request, side)], waiting - {(request, side)})

    prices = given.get("penalties", [None] * len(pairs))
    optional = [r for r, price in enumerate(prices) if price is not None]
    stops = {(r, side) for r, pair in enumerate(pairs) for side in (0, 1) if pair[side] is not None}
    return min(
        value_of(given, order)
        for count in range(len(optional) + 1)
        for out in combinations(optional, count)
        for order in orders([], {stop for stop in stops if stop[0] not in out})
    )


def order_of(solution):
    return [
        (it.request, int(it.action == "delivery"))
        for it in solution.stops
        if it.request is not None
    ]


def _legs(matrix, places):
    return [0 if None in (a, b) or a == b else matrix[a][b] for a, b in pairwise(places)]


def _cargo_fits(given, order):
    aboard = sorted(r for r, _ in order if given["pairs"][r][0] is None)
    for request, side in [(None, None), *order]:
        if side == 0:
            aboard.append(request)
        elif side == 1:
            if "loading" in given and request != aboard[-1 if given["loading"] == "lifo" else 0]:
                return False
            aboard.remove(request)
        for measure, limit in enumerate(given.get("capacity", [])):
            if sum(given["loads"][r][measure] for r in aboard) > limit:
                return False
    return True


def _has_schedule(given, order, places):
    """Each rule of time bounds the difference of two starts, so Bellman and Ford decide."""
    if not given.keys() & {"windows", "shift", "max_ride"}:
        return True
    service = [0, *(given["service"][r][side] if "service" in given else 0 for r, side in order)]
    legs = _legs(given.get("durations", given["matrix"]), places)
    gaps = [(row, row + 1, service[row] + leg) for row, leg in enumerate(legs)]
    starts, closes = [-math.inf] * len(places), [math.inf] * len(places)
    starts[0], closes[-1] = given.get("shift", (0, math.inf))
    for row, (request, side) in enumerate(order, 1):
        opens, close = (given["windows"][request][side] if "windows" in given else None) or (
            None,
            None,
        )
        starts[row] = -math.inf if opens is None else opens
        closes[row] = math.inf if close is None else close
        if side and "max_ride" in given and given["max_ride"][request] is not None:
            boards = order.index((request, 0)) + 1 if (request, 0) in order else 0
            gaps.append((row, boards, -given["max_ride"][request] - service[boards]))
    for _ in places:
        before = starts.copy()
        for a, b, gap in gaps:
            starts[b] = max(starts[b], starts[a] + gap)
        if starts == before:
            return all(start <= close for start, close in zip(starts, closes, strict=True))
    return False
