"""The toolbox's groups, named for the user's job."""

# Scripts know a group by the id that its key gives, so only the titles may change.
# The toolbox sorts by title and searches in it: a word here finds every algorithm of the group.
GROUP_TITLES = {
    "Coastline": "Coastlines and erosion",
    "Feature extraction": "Digitise from clicks",
    "Morphology": "Filter spectra (morphology)",
    "Import": "Import a satellite scene",
    "Classification": "Land cover maps",
    "Template matching": "Match patterns with templates",
    "Segmentation": "Segment an image",
    "Models": "Workflows (models)",
}
