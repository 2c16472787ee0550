"""The titles of the toolbox's groups, named for the user's job.

The toolbox sorts by title and searches in it: a word here finds every algorithm of the group.
"""

COASTLINES = "Coastlines and erosion"
DIGITISING = "Digitise from clicks"
MORPHOLOGY = "Filter spectra (morphology)"
IMPORT = "Import a satellite scene"
LAND_COVER = "Land cover maps"
TEMPLATES = "Match patterns with templates"
SEGMENTATION = "Segment an image"
MODELS = "Workflows (models)"
