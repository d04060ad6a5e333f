"""Names for the array types that the package passes around."""

from collections.abc import Sequence
from typing import Annotated, TypeVar

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Ints2D = Annotated[Ints, 2]
Floats2D = Annotated[Floats, 2]
Floats3D = Annotated[Floats, 3]
"""A kernel is compiled for its annotations, so these give it the number of dimensions."""
Costs = Ints | Floats | Sequence[int]
"""One for each arc. As floats, an infinite cost is an arc that is down."""

_Scalar = TypeVar("_Scalar", bound=np.generic)


def read_only(array: NDArray[_Scalar]) -> NDArray[_Scalar]:
    """A view that cannot be written through, for arrays that frozen values hand out."""
    view = array.view()
    view.flags.writeable = False
    return view
