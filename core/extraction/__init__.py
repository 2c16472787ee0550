"""Objects from clicks: each click proposes many patches, which vote on what it changes."""
