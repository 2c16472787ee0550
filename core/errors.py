"""The two ways in which a run ends early on purpose."""


class InputError(Exception):
    """A fault that the user can mend. The message names the cause and the remedy."""


class Cancelled(Exception):  # noqa: N818 - not an error
    """The user asked for the run to stop."""
