"""What each of the `cues` adds to the score of a place and a direction.

The columns are for a wide line and a thin one. They are fitted together, so one means little alone.
The constant makes ordinary ground score 0. `make weights` fits them again, and rewrites this table.
"""

WEIGHTS = {
    "colour": (1.41, 1.16),
    "colour_line": (0.0, 4.58),
    "even_line": (3.01, 1.43),
    "near_colour": (0.73, 2.63),
    "near_contrast_line": (0.0, 0.65),
    "contrast_line": (0.09, 0.26),
    "constant": (-1.13, 0.51),
    "crossed_edge": (-0.21, -0.24),
    "parallel_edges": (0.29, 0.26),
    "short_same": (-0.16, -1.08),
    "long_hue": (-0.28, -0.99),
    "far_even": (4.83, -0.76),
    "far_smooth": (-4.57, -1.97),
    "short_even_strip": (0.87, 1.19),
    "short_hue_strip": (2.36, 0.0),
    "long_hue_strip": (0.0, 0.0),
    "far_same_strip": (1.29, 5.23),
    "far_colour_strip": (3.57, 5.35),
    "far_smooth_strip": (6.26, 5.29),
}
