"""The exceptions that end a run on purpose, and checks of arguments that raise one."""

from collections.abc import Sequence

from .addresses import without_secrets


class InputError(Exception):
    """A fault that the user can mend. The message names the cause and the remedy."""

    def __init__(self, message: str) -> None:
        super().__init__(without_secrets(message))


class Cancelled(Exception):  # noqa: N818 - not an error
    """The user asked for the run to stop."""


def check_choice(subject: str, word: str, options: Sequence[str]) -> None:
    """Refuse a word that is not among the options."""
    if word not in options:
        raise InputError(f"The {subject} is '{word}'. Choose one of: {', '.join(options)}.")


def check_range(subject: str, number: float, low: float, high: float) -> None:
    """Refuse a number outside its limits."""
    if not low <= number <= high:
        raise InputError(
            f"The {subject} is {number}. Keep it within the limits of {low} to {high}."
        )
