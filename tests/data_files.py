"""What the tests of the readers of fishery data share."""

import numpy as np

from operating_models.interface.data import fields_of


def assert_same_data(first, second):
    """Two files, as `read_data_file` gives them, have the same value of every field."""
    np.testing.assert_equal(dict(fields_of(first.data)), dict(fields_of(second.data)))
