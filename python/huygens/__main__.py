"""The `huygens` command."""

import signal
import sys

from . import _native
from ._device import silence_mesa


def main() -> int:
    """Runs the command with the process's arguments, and gives its exit status."""
    # Python's handler would only run once the command had returned.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    silence_mesa()
    return _native.command(["huygens", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
