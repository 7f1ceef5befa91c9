"""The one error that users are meant to see."""


class InputError(ValueError):
    """Input or settings that cannot be used. The message names the place and the remedy."""
