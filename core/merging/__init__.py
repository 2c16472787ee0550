"""Segments that are objects: a hierarchy of watershed pieces, merged weakest border first."""
