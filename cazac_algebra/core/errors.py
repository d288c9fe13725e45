"""The one error that bad input raises."""


class InputError(ValueError):
    """The input or a request is at fault. The message names the cause and the place."""


def require(condition: object, message: str) -> None:
    """Raise InputError with the message unless the condition holds."""
    if not condition:
        raise InputError(message)


class NotASequence(InputError):
    """An object is not a sequence. The message names the cause, and the gate adds the row."""


def require_sequence(condition: object, message: str) -> None:
    """Raise Unusable with the message unless the condition holds."""
    if not condition:
        raise NotASequence(message)
