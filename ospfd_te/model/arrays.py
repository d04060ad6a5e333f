"""Names for the array types that the package passes around."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Costs = Ints | Floats | Sequence[int]
"""One for each arc. As floats, an infinite cost is an arc that is down."""

_Scalar = TypeVar("_Scalar", bound=np.generic)


def read_only(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A view that cannot be written through, for arrays that frozen values hand out."""
    view = array.view()
    view.flags.writeable = False
    return view
