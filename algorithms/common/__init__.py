"""What the algorithms share: their base, parameters, outputs and styles."""
