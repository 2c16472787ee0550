"""The multivariate and grey-level hit-or-miss transforms, and their templates."""
