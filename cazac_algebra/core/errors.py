"""The exception that bad input raises, and helpers that raise it."""


class InputError(ValueError):
    """The input or a request is at fault. The message names the cause and its location, such as a file and a row."""


def require(condition: object, message: str) -> None:
    """Raise InputError with the message unless the condition holds."""
    if not condition:
        raise InputError(message)


class NotASequence(InputError):
    """An object cannot be read as a sequence. The message gives the cause; `as_batches` prefixes the row number."""


def require_sequence(condition: object, message: str) -> None:
    """Raise NotASequence, the InputError for an object that is no sequence, unless the condition holds."""
    if not condition:
        raise NotASequence(message)
