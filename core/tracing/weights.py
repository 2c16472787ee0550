"""What each of the `cues` adds to the score of a place and a direction.

The columns are for a wide line and a thin one. They are fitted together, so one means little alone.
The constant makes ordinary ground score 0. `make weights` fits them again, and rewrites this table.
"""

WEIGHTS = {
    "colour": (0.97, 1.05),
    "colour_line": (0.0, 3.94),
    "even_line": (2.76, 2.08),
    "near_colour": (0.89, 2.17),
    "near_contrast_line": (0.05, 0.75),
    "contrast_line": (0.11, 0.13),
    "constant": (-0.8, -0.56),
    "crossed_edge": (-0.35, -0.08),
    "parallel_edges": (0.28, 0.32),
    "short_same": (-0.49, -0.51),
    "long_hue": (-0.52, 0.41),
    "far_even": (4.64, 0.42),
    "far_smooth": (-4.31, -2.12),
    "short_even_strip": (0.79, 0.49),
    "short_hue_strip": (2.64, 0.0),
    "long_hue_strip": (0.0, 0.0),
    "far_same_strip": (1.38, 4.48),
    "far_colour_strip": (3.96, 3.7),
    "far_smooth_strip": (6.37, 4.24),
}
