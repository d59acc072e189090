"""Shows how far a run has come: on one line of a terminal, or as a bar in a notebook."""

import sys
import time
from collections.abc import Callable
from html import escape
from typing import Any

# True shows progress anywhere, False nowhere, and None in a terminal or a notebook. A function is
# called with the share of the run that is done.
Choice = bool | Callable[[float], object] | None


def notebook() -> Any:
    """IPython's display module, inside a notebook's kernel; else None."""
    ipython = sys.modules.get("IPython")
    is_kernel = ipython is not None and hasattr(ipython.get_ipython(), "kernel")
    return sys.modules.get("IPython.display") if is_kernel else None


def duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


class Progress:
    def __init__(self, choice: Choice) -> None:
        self.callback = choice if callable(choice) else None
        self.display, self.on_terminal = notebook(), sys.stderr.isatty()
        is_watched = self.display is not None or self.on_terminal
        self.is_shown = choice is True or (choice is None and is_watched)
        self.handle: Any = None
        # The clock time and the share done at the first call of `show`.
        self.first: tuple[float, float] | None = None
        # The clock time at which progress was last shown.
        self.shown_at = -1e9
        self.has_line = False

    def show(self, done: float, text: str) -> None:
        if self.callback:
            self.callback(done)
        now = time.monotonic()
        self.first = self.first or (now, done)
        pause = 0.1 if self.on_terminal else 0.3 if self.display else 5
        if not self.is_shown or (now - self.shown_at < pause and done < 1):
            return
        self.shown_at = now
        if self.first[1] < done < 1:
            left = (now - self.first[0]) * (1 - done) / (done - self.first[1])
            text += f", {duration(left)} left at this pace"
        text = f"{100 * done:3.0f}%  {text}"
        if self.display:
            bar = f"<progress value='{done:.3f}'></progress> {escape(text)}"
            self.handle = self.handle or self.display.DisplayHandle()
            send = self.handle.update if self.has_line else self.handle.display
            send({"text/html": bar, "text/plain": text}, raw=True)
        elif self.on_terminal:
            print(
                f"\r\033[K[{'=' * int(20 * done):<20}] {text}", end="", file=sys.stderr, flush=True
            )
        else:
            print(text, file=sys.stderr, flush=True)
        self.has_line = True

    def say(self, text: str) -> None:
        """Prints a line that the progress bar does not overwrite."""
        self.close()
        print(text, file=sys.stderr, flush=True)

    def close(self) -> None:
        if self.has_line and self.on_terminal and not self.display:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
            self.has_line = False
