"""The program's notes. One that begins with "warning: " is a warning."""

WARNING = "warning: "


def as_line(note: str) -> str:
    """A note as the program prints it."""
    return note if note.startswith(WARNING) else f"note: {note}"
