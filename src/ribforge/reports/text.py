"""Users' text, made safe to show."""


def printable(text: str) -> str:
    """With control characters spelt out, so that a title cannot move a terminal's cursor."""
    if text.isprintable():
        return text
    return "".join(
        character if character.isprintable() else character.encode("unicode_escape").decode()
        for character in text
    )
