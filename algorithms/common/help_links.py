"""The URLs of the Help buttons, which the desktop opens in the manual's window."""

SCHEME = "morphospec-manual"


def help_url(page: str) -> str:
    """Return the address of a page in docs/, such as ``coastline.md`` or ``erosion.md#rates``."""
    return f"{SCHEME}:{page}"
