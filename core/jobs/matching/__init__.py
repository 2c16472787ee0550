"""The hit-or-miss transforms, and the making of templates."""
