"""Prepares the process for the search for a GPU."""

import os
import sys


def silence_mesa() -> None:
    """Turns off Mesa's layer for choosing a device, which prints an error outside a desktop session."""
    if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
        os.environ.setdefault("NODEVICE_SELECT", "1")
