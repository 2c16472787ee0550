"""What each of the `cues` adds to the score of a place and a direction.

The columns are for a street, another wide line, and a thin one. They are fitted together, so one
means little alone. The constant makes ordinary ground score 0. `make weights` fits them again, and
rewrites this table.
"""

WEIGHTS = {
    "colour": (0.05, 0.61, 0.92),
    "colour_line": (0.94, 3.91, 5.87),
    "even_line": (2.51, 3.01, 3.39),
    "near_colour": (0.75, 2.42, 2.52),
    "near_contrast_line": (0.0, 0.56, 1.08),
    "contrast_line": (0.06, 0.0, 0.0),
    "constant": (-1.34, -1.28, -1.03),
    "crossed_edge": (0.03, -0.2, -0.25),
    "parallel_edges": (-0.11, -0.05, 0.59),
    "grain": (0.48, 0.99, -1.26),
    "short_same": (1.3, -0.45, -1.07),
    "long_hue": (-0.11, -0.06, -0.36),
    "far_even": (2.9, 1.46, -0.13),
    "far_smooth": (-0.02, 0.03, 0.72),
    "short_even_strip": (1.53, 1.42, 2.69),
    "short_hue_strip": (1.85, 0.18, 0.0),
    "far_same_strip": (0.0, 0.0, 1.94),
    "far_colour_strip": (1.5, 0.0, 0.43),
    "far_smooth_strip": (0.0, 2.37, 3.06),
    "wide_even": (-0.57, 0.5, -0.8),
    "wide_same": (-2.34, -1.52, 0.33),
    "wide_hue": (1.54, 1.05, -0.48),
    "wide_smooth": (1.69, 1.17, 0.29),
    "wide_far_even": (4.88, 2.92, 0.84),
    "wide_far_same": (-0.96, -0.98, -0.34),
    "wide_far_colour": (0.78, 0.0, 1.19),
    "wide_far_smooth": (-9.84, -5.07, -1.4),
    "wide_same_strip": (3.97, 0.0, 3.64),
    "wide_hue_strip": (0.0, 0.0, 2.15),
    "wide_smooth_strip": (5.53, 0.0, 0.0),
    "heading": (1.35, 0.1, 1.27),
    "second_heading": (0.55, 0.08, 0.38),
    "beside_heading": (-0.02, -0.26, -0.07),
}
