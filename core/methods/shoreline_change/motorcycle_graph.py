"""Shortening transects so that none cross, by a motorcycle graph (Eppstein and Erickson, 1999).

Each transect is two *arms*, which leave its station on the baseline landward and seaward. All arms
grow at the same speed, and one stops just before it would run into another's track.

In a bay, the crossings of full-length arms grow as the square of their number, so they are never
listed. Each arm searches a tree of bounding volumes for the first crossing that it reaches later
than the other arm, its *partner*. It searches again if the partner has been cut short by then.
"""

from __future__ import annotations

import numpy as np

from ...base.jit import kernel
from ...base.progress import checkpoint

# An arm keeps this share of its distance to a crossing, so that two never touch.
SHORT_OF = 0.98
# In metres: a line that passes nearer to a point runs through it.
TOUCH = 1e-3
# Of two arms that cross, the shorter is cut too if it is over this share of the longer. Otherwise
# chance would let one transect of a round bay run on through the middle.
_AS_LONG = 0.8
# In metres: the tolerance for rounding. Crossings that are reached within this come in any order.
_ROUNDING = 1e-7
# The arms in a leaf of the tree. More take less memory, and test more pairs.
_LEAF = 8
# The events that are handled between two checks for a cancel.
_EVENTS = 20_000
# The columns of an arm: its station, the map vector of a metre, the number of its transect, its
# length, the length up to which it blocks others, and its partner's distance to their crossing.
_X, _Y, _DX, _DY, _TRANSECT, _LENGTH, _REACH, _PARTNER_DISTANCE = range(8)


def shorten_crossing_arms(stations: np.ndarray, normals: np.ndarray, lengths: np.ndarray) -> int:
    """Cut the arms' `lengths` in place, and return the number of intersection tests made.

    Parameters
    ----------
    stations, normals
        ``(n, 2)``: where each transect meets the baseline, and the map vector of a metre seaward.
    lengths
        ``(n, 2)``: the metres of its landward and its seaward arm.
    """
    numbers = np.flatnonzero(lengths)
    if not len(numbers):
        return 0
    starts = (stations - stations.mean(axis=0))[numbers // 2]
    directions = normals[numbers // 2] * (2 * (numbers % 2) - 1)[:, None]
    leaves = 1 << ((len(numbers) - 1) // _LEAF).bit_length()
    order = _tree_order(np.vstack([starts.T, (starts + lengths.mean() * directions).T]), leaves)
    numbers, arms = numbers[order], np.empty((len(order), 8))
    arms[:, :_DX], arms[:, _DX:_TRANSECT] = starts[order], directions[order]
    del starts, directions, order
    arms[:, _TRANSECT] = numbers // 2
    arms[:, _LENGTH] = arms[:, _REACH] = lengths.flat[numbers]
    bundles, reaches = np.zeros((2 * leaves, 9)), np.full(2 * leaves, -1.0)
    _bound(arms, bundles, reaches)
    # A tournament tree of the distance to each arm's next event. At 0 each searches for a partner.
    events, partners = np.zeros(2 * len(arms)), np.full(len(arms), -1, np.int64)
    tests = 0
    while events[1] < np.inf:
        checkpoint()
        tests += _grow(arms, bundles, reaches, events, partners)
    lengths.flat[numbers] = arms[:, _LENGTH]
    return tests


def _tree_order(points: np.ndarray, leaves: int) -> np.ndarray:
    """Order points ``(k, n)`` as the leaves of a k-d tree with `_LEAF` points in each."""
    count, size = points.shape[1], leaves * _LEAF
    order = np.arange(count)
    while size > _LEAF:
        checkpoint()
        firsts = np.arange(0, count, size)
        columns = (axis[order] for axis in points)
        spans = [np.maximum.reduceat(c, firsts) - np.minimum.reduceat(c, firsts) for c in columns]
        keys = np.full((len(firsts), size), np.inf)
        keys.flat[:count] = points[np.argmax(spans, axis=0).repeat(size)[:count], order]
        ranks = keys.argpartition([size // 2, count % size], axis=1) + firsts[:, None]
        order, size = order[ranks.flat[:count]], size // 2
    return order


@kernel
def _bound(arms: np.ndarray, bundles: np.ndarray, reaches: np.ndarray) -> None:
    """Fill in the bounding volume, or *bundle*, of each node. Node n has children 2n and 2n + 1.

    A bundle's *waist* is the distance at which its arms are closest together. Its row holds the
    centres and the half sides of two boxes, round the arms' points at the waist and round their
    directions; and then the waist. A box round whole arms would overlap thousands of others.
    """
    leaves = len(bundles) // 2
    for node in range(1, 2 * leaves):
        first, stop = node, node + 1
        while first < leaves:
            first, stop = 2 * first, 2 * stop
        first, stop = (first - leaves) * _LEAF, min((stop - leaves) * _LEAF, len(arms))
        if first >= stop:
            continue
        closing = spread = 0.0
        for arm in range(first, stop):
            reaches[node] = max(reaches[node], arms[arm, _REACH])
            for axis in range(2):
                turn = arms[arm, _DX + axis] - arms[first, _DX + axis]
                closing -= turn * (arms[arm, axis] - arms[first, axis])
                spread += turn * turn
        waist = min(max(closing / spread, 0.0), reaches[node]) if spread > 0 else 0.0
        bundles[node, 8] = waist
        for column in range(4):
            low, high = np.inf, -np.inf
            for arm in range(first, stop):
                value = arms[arm, column] + (waist * arms[arm, _DX + column] if column < 2 else 0.0)
                low, high = min(low, value), max(high, value)
            bundles[node, column], bundles[node, 4 + column] = (low + high) / 2, (high - low) / 2


@kernel
def _grow(
    arms: np.ndarray,
    bundles: np.ndarray,
    reaches: np.ndarray,
    events: np.ndarray,
    partners: np.ndarray,
) -> int:
    """Handle up to `_EVENTS` events, the nearest first, and return the number of tests made."""
    tests, nodes, bounds = 0, np.empty(128, np.int64), np.empty(128)
    for _ in range(_EVENTS):
        metres, place = events[1], 1
        if metres == np.inf:
            break
        while place < len(arms):
            place = 2 * place if events[2 * place] == metres else 2 * place + 1
        arm = place - len(arms)
        partner, partner_distance, events[place] = (
            partners[arm],
            arms[arm, _PARTNER_DISTANCE],
            np.inf,
        )
        if metres <= arms[arm, _REACH]:
            if partner >= 0 and partner_distance <= arms[partner, _REACH]:
                _cut(arms, reaches, arm, metres)
                if partner_distance >= _AS_LONG * metres:
                    _cut(arms, reaches, partner, partner_distance)
            else:
                events[place], more = _find_partner(
                    arms, bundles, reaches, partners, arm, nodes, bounds
                )
                tests += more
        while place > 1:
            place //= 2
            events[place] = min(events[2 * place], events[2 * place + 1])
    return tests


@kernel
def _cut(arms: np.ndarray, reaches: np.ndarray, arm: int, metres: float) -> None:
    """End an arm just short of a distance, and update the longest reach of the nodes above it."""
    arms[arm, _LENGTH] = min(arms[arm, _LENGTH], SHORT_OF * metres)
    arms[arm, _REACH] = min(arms[arm, _REACH], SHORT_OF * metres + TOUCH)
    node, first = len(reaches) // 2 + arm // _LEAF, arm - arm % _LEAF
    reaches[node] = 0.0
    for other in range(first, min(first + _LEAF, len(arms))):
        reaches[node] = max(reaches[node], arms[other, _REACH])
    while node > 1:
        node //= 2
        reaches[node] = max(reaches[2 * node], reaches[2 * node + 1])


@kernel
def _find_partner(
    arms: np.ndarray,
    bundles: np.ndarray,
    reaches: np.ndarray,
    partners: np.ndarray,
    arm: int,
    nodes: np.ndarray,
    bounds: np.ndarray,
) -> tuple[float, int]:
    """Set an arm's partner. Return its distance to their crossing, and the number of tests."""
    leaves, soonest, within = len(reaches) // 2, np.inf, arms[arm, _REACH]
    # Its neighbours come first, or all arms that meet in one point would choose the same partner.
    own, depth = leaves + arm // _LEAF, 0
    for shift in range(31, -1, -1):
        if own >> shift > 1:
            node = (own >> shift) ^ 1
            nodes[depth] = node
            bounds[depth] = _lower_bound(arms, arm, bundles, node, min(reaches[node], within))
            depth += 1
    nodes[depth], bounds[depth] = own, 0.0
    depth, tests = depth + 1, depth
    while depth:
        depth -= 1
        node = nodes[depth]
        if bounds[depth] > within:
            continue
        if node < leaves:
            for child in range(2):
                node_below = 2 * node + child
                reach = min(reaches[node_below], within)
                nodes[depth + child] = node_below
                bounds[depth + child] = _lower_bound(arms, arm, bundles, node_below, reach)
            if bounds[depth] < bounds[depth + 1]:
                nodes[depth], nodes[depth + 1] = nodes[depth + 1], nodes[depth]
                bounds[depth], bounds[depth + 1] = bounds[depth + 1], bounds[depth]
            depth, tests = depth + 2, tests + 2
            continue
        for other in range((node - leaves) * _LEAF, min((node - leaves + 1) * _LEAF, len(arms))):
            tests += 1
            # Both arms must get the same rounding, or each might leave a tie to the other.
            first, second = _crossing(arms, min(arm, other), max(arm, other))
            distance, other_distance = (first, second) if arm < other else (second, first)
            if 0 <= other_distance <= min(distance, arms[other, _REACH]) and distance <= within:
                soonest, within = distance, distance - _ROUNDING
                partners[arm], arms[arm, _PARTNER_DISTANCE] = other, other_distance
    return soonest, tests


@kernel
def _crossing(arms: np.ndarray, one: int, other: int) -> tuple[float, float]:
    """Return the metres along two arms to where their lines cross; negative if they do not."""
    dx, dy = arms[one, _DX], arms[one, _DY]
    x, y = arms[other, _X] - arms[one, _X], arms[other, _Y] - arms[one, _Y]
    closing = dy * arms[other, _DX] - dx * arms[other, _DY]
    if closing == 0 or arms[one, _TRANSECT] == arms[other, _TRANSECT]:
        return -1.0, -1.0
    distance = (dx * y - dy * x) / closing
    x, y = x + distance * arms[other, _DX], y + distance * arms[other, _DY]
    return (x * dx + y * dy) / (dx * dx + dy * dy), distance


@kernel
def _lower_bound(arms: np.ndarray, arm: int, bundles: np.ndarray, node: int, reach: float) -> float:
    """Return a lower bound on the distance at which an arm runs into one of a bundle's.

    The bundle's arms count up to the length `reach`. The bound is infinite if none can be hit.
    """
    square = arms[arm, _DX] ** 2 + arms[arm, _DY] ** 2
    dx, dy = arms[arm, _DX] / square, arms[arm, _DY] / square
    x, y = bundles[node, 0] - arms[arm, _X], bundles[node, 1] - arms[arm, _Y]
    # Where the waist is, to the arm's side and along it, and how that changes with each metre.
    aside, along, waist = dx * y - dy * x, dx * x + dy * y, bundles[node, 8]
    drift = dx * bundles[node, 3] - dy * bundles[node, 2]
    pace = dx * bundles[node, 2] + dy * bundles[node, 3]
    # The half range of each of those four, over the bundle's arms.
    width = abs(dx) * bundles[node, 5] + abs(dy) * bundles[node, 4] + _ROUNDING / 1000
    depth = abs(dx) * bundles[node, 4] + abs(dy) * bundles[node, 5]
    flare = abs(dx) * bundles[node, 7] + abs(dy) * bundles[node, 6]
    stretch = abs(dx) * bundles[node, 6] + abs(dy) * bundles[node, 7]
    least = np.inf
    for sign in (-1.0, 1.0):
        # The metres before the waist, or after it, that each condition a + b * metres >= 0 leaves.
        low, high = (max(waist - reach, 0.0), waist) if sign < 0 else (0.0, reach - waist)
        for a, b in (
            (width - aside, flare - sign * drift),
            (width + aside, flare + sign * drift),
            (along + depth - waist + _ROUNDING, sign * (pace - 1) + stretch),
        ):
            if b > 0:
                low = max(low, -a / b)
            elif b < 0:
                high = min(high, -a / b)
            elif a < 0:
                high = -1.0
        if low <= high:
            slope = sign * pace - stretch
            least = min(least, along - depth + min(low * slope, high * slope))
    return least
