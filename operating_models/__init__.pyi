# The public names. `__init__.py` reads this file, and imports each name on first use.

from operating_models.core.errors import InputError
from operating_models.interface.advice import Advice
from operating_models.interface.data import Data

__all__ = ["Advice", "Data", "InputError"]
