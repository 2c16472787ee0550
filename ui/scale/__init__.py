"""The panel that shows the segments of any scale on the current view."""
