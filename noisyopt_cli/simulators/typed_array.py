"""Points as a function gets them: arrays whose entries have their variables' types."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from noisyopt_cli.numerics.arrays import BoolArray


class MixedArray(np.ndarray[Any, Any]):
    """Floats for arithmetic, of which those of integer variables are read as `int`.

    An array of objects would hold both types too, but `np.exp` and its kin refuse one.
    """

    _whole: BoolArray | None = None  # arrays that are computed from this one have none

    def __getitem__(self, key: Any) -> Any:
        item = super().__getitem__(key)
        if self._whole is None or self._whole.shape != self.shape:
            return item
        if isinstance(item, MixedArray):
            item._whole = self._whole[key]
            return item
        return int(item) if self._whole[key] and item.is_integer() else item

    def __iter__(self) -> Iterator[Any]:
        return (self[index] for index in range(len(self)))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        plain = np.asarray(array)
        return plain[()] if plain.ndim == 0 else plain

    def __reduce__(self) -> tuple[Any, ...]:
        return _mixed, (np.asarray(self), self._whole)

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy()

    def __repr__(self) -> str:
        return repr(np.asarray(self))

    def __str__(self) -> str:
        return str(np.asarray(self))

    def copy(self, order: Any = "C") -> Any:
        return _mixed(np.array(self, order=order), self._whole)

    def tolist(self) -> Any:
        return [item.tolist() if hasattr(item, "tolist") else item for item in self]


def _mixed(values: Any, whole: BoolArray | None) -> MixedArray:
    array: MixedArray = values.view(MixedArray)
    array._whole = whole
    return array


def typed_array(values: Sequence[Any]) -> Any:
    """One point or a row for each. Only a choice that is no number needs an array of objects."""
    if all(type(value) is float for value in values):
        return np.array(values)
    objects = np.array(values, dtype=object)
    kinds = [type(value) for value in objects.flat]
    if all(issubclass(kind, float) for kind in kinds):
        return objects.astype(float)
    if not all(kind is int or issubclass(kind, float) for kind in kinds):
        return objects
    whole = np.array([kind is int for kind in kinds]).reshape(objects.shape)
    return _mixed(objects.astype(float), whole)
