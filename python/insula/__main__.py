"""The `insula` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Run the command with the arguments of this process, and return its exit status."""
    # Python would hold Ctrl-C back until the command is over. The command sets its own handler.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(["insula", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
