"""Messages for users that also tell a program what they are about."""

from typing import Self


class Keyword(str):
    """A name from the API, such as an option. A page shows its own label for it."""


class Message(str):
    """An error's or a warning's text, with a code and the field that it is about.

    It is the text of its parts, with each keyword in backticks. Only that text is stored, and sent in a list
    of warnings. To add words to a message, make it a part of another: an f-string would keep only its text.
    """

    parts: tuple[str, ...]
    code: str | None
    field: str | None

    def __new__(cls, *parts: str, code: str | None = None, field: str | None = None) -> Self:
        """Without a code or field of its own, a message takes those of the first part that has one."""
        flat: list[str] = []
        for part in parts:
            flat += part.parts if isinstance(part, Message) else [part]
            code, field = code or code_of(part), field or field_of(part)
        message = super().__new__(
            cls, "".join(f"`{part}`" if isinstance(part, Keyword) else part for part in flat)
        )
        message.parts, message.code, message.field = tuple(flat), code, field
        return message


def code_of(text: str) -> str | None:
    return text.code if isinstance(text, Message) else None


def field_of(text: str) -> str | None:
    return text.field if isinstance(text, Message) else None


def encode_message(value: object) -> str:
    """The `enc_hook` with which msgspec writes a message as its text."""
    if isinstance(value, Message):
        return str(value)
    raise TypeError(f"Encoding objects of type {type(value).__name__} is unsupported")
