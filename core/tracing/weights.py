"""What each of the `cues` adds to the score of a place and a direction.

The columns are for a wide line and a thin one. They are fitted together, so one means little alone.
The constant makes ordinary ground score 0. `make weights` fits them again, and rewrites this table.
"""

WEIGHTS = {
    "colour": (1.02, 0.92),
    "colour_line": (1.34, 3.57),
    "even_line": (2.28, 2.73),
    "near_colour": (1.23, 2.15),
    "near_contrast_line": (0.12, 0.81),
    "contrast_line": (0.34, 0.16),
    "constant": (-0.72, -0.29),
    "crossed_edge": (-0.3, -0.11),
    "parallel_edges": (0.3, 0.44),
    "short_same": (-0.46, -0.2),
    "long_hue": (-0.66, 0.34),
    "far_even": (4.26, -0.62),
    "far_smooth": (-4.43, -1.13),
    "short_even_strip": (0.91, 0.92),
    "short_hue_strip": (2.31, 0.0),
    "long_hue_strip": (0.0, 0.0),
    "far_same_strip": (1.84, 4.02),
    "far_colour_strip": (3.3, 3.83),
    "far_smooth_strip": (6.42, 4.24),
}
