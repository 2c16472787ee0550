"""The manual, shown from its Markdown with no browser and no network."""
