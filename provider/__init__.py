"""The plugin's life cycle, and its Processing provider."""
