"""Array type aliases."""

from typing import Annotated, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]
Lanes: TypeAlias = Annotated[Floats, "abreast"]
"""With a last axis for four problems, which shapes leave out: see `abreast`."""
Real: TypeAlias = Any
"""A float, or an array of them that broadcasts with the other arguments."""
