"""`Data` in, `Advice` out: estimators, harvest rules and procedures. Only `__all__` is public."""

from operating_models.core.exports import Exports

_exports = Exports(__name__, __file__, rest="management_procedures.library.named")
__all__, __dir__, __getattr__ = _exports.names(), _exports.names, _exports.find
