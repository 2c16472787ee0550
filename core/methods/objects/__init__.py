"""Interactive segmentation: a click gives scored region proposals, which vote on each pixel."""
