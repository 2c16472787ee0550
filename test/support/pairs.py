"""A few pairs of cases, in place of all of them."""

import itertools


def dealt(rows, columns, each=1):
    """Pair each row with the next few columns in turn, where all pairs would repeat work.

    >>> dealt("abc", [1, 2])
    [('a', 1), ('b', 2), ('c', 1)]
    """
    pairs = list(zip([row for row in rows for _ in range(each)], itertools.cycle(columns)))
    assert len(pairs) >= len(columns), "some columns would be left out"
    return pairs
