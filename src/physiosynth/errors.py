"""The one exception for mistakes that a user can put right."""


class InputError(ValueError):
    """A bad file, setting or request. The message is one line: the cause, then the remedy."""
