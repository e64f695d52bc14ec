"""Exceptions and warnings. Their messages are those of the command."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._study import Study


class Error(Exception):
    """The base of Insula's exceptions."""

    study: "Study | None" = None
    """What was computed before a run failed. Its bounds hold."""


class InputError(Error, ValueError):
    """A config, a mesh or a formula is wrong."""


class ComputationError(Error, RuntimeError):
    """The computation broke down on valid input, or ran out of memory."""


class OutputError(Error, OSError):
    """A result could not be written."""


class InsulaWarning(UserWarning):
    """Insula went on, but the answer may not be the one that was wanted."""
