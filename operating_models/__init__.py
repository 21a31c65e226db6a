"""The true world, and what can be seen of it. Only the names in `__all__` are public."""

from operating_models.core.exports import Exports

_exports = Exports(__name__, __file__)
__all__, __dir__, __getattr__ = _exports.names(), _exports.names, _exports.find
