"""Hit-or-miss templates learnt from a few examples of an edge or a line.

There are two learners, and `learner` keeps the likelier of their results:

- `border_learner` finds the border of one cover, such as water, whatever lies beyond it. It takes
the `consensus` of the many borders that `border_search` finds through the examples.
- `side_learner` describes both sides of an edge or a line. After the `alignment` of the examples,
it finds their `best_threshold`, and adds elements by `greedy_selection`.

`crossing` and `stroke` start them from one line drawn across the feature, and `outline_fitting`
fits a border to a known region.
"""
