"""Arrays that pick some elements: by their numbers, or as a mask."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._level import Indices, Reals


def array(values: ArrayLike, what: str) -> Reals:
    is_iterator = isinstance(values, Iterable) and not hasattr(values, "__getitem__")
    try:
        return np.asarray(list(values) if is_iterator else values)  # type: ignore[arg-type]
    except ValueError as cause:
        raise InputError(f"{what} must be an array with rows of one length") from cause


def is_whole(given: Reals) -> bool:
    """Whether these are whole numbers, of whatever type."""
    if given.dtype.kind not in "iuf":
        return False
    return bool(np.all((np.abs(given) < 2.0**53) & (given == given.round())))


def indices(values: ArrayLike, what: str, widths: tuple[int, ...] = ()) -> Indices:
    """Whole numbers, in rows of one of these widths if any are given."""
    given = array(values, what)
    if given.size == 0:
        return np.zeros((0, *widths[:1]), dtype=np.int64)
    if not is_whole(given):
        raise InputError(f"{what} must be whole numbers")
    if widths and (given.ndim != 2 or given.shape[1] not in widths):
        shapes = " or ".join(f"(n, {width})" for width in widths)
        raise InputError(f"{what} must have the shape {shapes}, not {given.shape}")
    return given.astype(np.int64)


def is_mask(given: Reals, count: int) -> bool:
    """Truth values, or zeros and ones that make no sense as a list of numbers."""
    if given.size != count or given.dtype.kind not in "biuf" or not np.isin(given, (0, 1)).all():
        return False
    return given.dtype == bool or sorted(given.ravel()) != list(range(count))


def _refuse_a_misfit_mask(given: Reals, count: int, what: str) -> None:
    """For what is no mask of `count` things. Zeros and ones with repeats were meant as one."""
    has_repeats = given.dtype.kind in "iuf" and len(np.unique(given)) < given.size
    if given.size > 0 and (given.dtype == bool or (has_repeats and np.isin(given, (0, 1)).all())):
        raise InputError(
            f"{what} are a mask of {given.size} truth values, but it needs {count}; if they are "
            "numbers, give each once"
        )


def members(values: ArrayLike, count: int, what: str) -> Indices:
    """Some of `count` things, given by their numbers or by a mask."""
    given = array(values, what)
    if isinstance(values, tuple) and given.ndim > 1 and len(given) > 1:
        raise InputError(
            f"{what} are a tuple of {len(given)} arrays, as np.where makes of a mask with several "
            "axes; give the mask itself, or one array of numbers"
        )
    given = given.ravel()
    if is_mask(given, count):
        return np.flatnonzero(given)
    _refuse_a_misfit_mask(given, count, what)
    numbers = indices(given, what)
    if len(np.unique(numbers)) < count == len(numbers):
        raise InputError(
            f"{what} could be a tag for each of the {count}, or numbers with repeats; "
            "give a mask such as `tags == 2`, or each number once"
        )
    if not np.all((numbers >= 0) & (numbers < count)):
        raise InputError(f"{what} must be numbers from 0 to {count - 1}")
    return numbers


def region(values: ArrayLike, count: int, what: str) -> Indices:
    """As `members`, for an array from the user, who may have meant 0 and 1 as a mask."""
    numbers = members(values, count, what)
    is_both = count == len(numbers) == 2 and not isinstance(values, range)
    if is_both and not is_mask(array(values, what), count):
        raise InputError(
            f"{what} could be a mask that picks one element, or the numbers of both; "
            "give True and False, or range(2)"
        )
    return numbers


def marked(name: str, chosen: ArrayLike, count: int) -> Indices:
    """What the marking rule with this name has returned."""
    what = f"what the marking rule `{name}` returns"
    # np.where and np.nonzero wrap their numbers in a tuple.
    is_wrapped = isinstance(chosen, tuple) and len(chosen) == 1
    given = array(chosen, what)
    given = given[0] if is_wrapped else given
    if given.ndim == 1 and is_mask(given, count):
        return np.flatnonzero(given)
    are_numbers = given.ndim <= 1 and (given.size == 0 or given.dtype.kind in "iu")
    if not (are_numbers and np.all((given >= 0) & (given < count))):
        raise InputError(
            f"the marking rule `{name}` must return numbers of elements from 0 to {count - 1}, or "
            f"a mask of {count} truth values, but returned {np.array2string(given, threshold=6)}"
        )
    _refuse_a_misfit_mask(given, count, f"the elements that the marking rule `{name}` returns")
    return given.astype(np.int64).ravel()


def by_value(values: Indices) -> dict[int, Indices]:
    """The places at which each value stands."""
    order = np.argsort(values, kind="stable")
    distinct, starts = np.unique(values[order], return_index=True)
    return dict(zip(distinct.tolist(), np.split(order, starts[1:]), strict=False))
