"""Banking and borrowing: quota that the fleets move between one year and the next."""

from dataclasses import replace

import numpy as np

from management_procedures.framework.constraints import Constraints
from operating_models.core.types import Bools, Floats
from operating_models.world.measures import Measures


class QuotaAccount:
    """The fleets bank all they may in the first year, borrow all they may in the second, and so on.

    That gives the widest swings that the limits allow. A debt that a year's TAC cannot cover stays owed.
    """

    def __init__(self, constraints: Constraints) -> None:
        self._saved_shares = (constraints.banking, -constraints.borrowing)
        self._balances: dict[str, Floats | float] = {"tac": 0.0, "fleet_tac": 0.0}
        self._years = 0

    @property
    def is_used(self) -> bool:
        return any(self._saved_shares)

    def next_year(self, advised: Measures, has_lapsed: Bools) -> Measures:
        """The measures with the quotas of the next year in place of its TACs."""
        share = np.where(has_lapsed, 0.0, self._saved_shares[self._years % 2])
        self._years += 1
        return replace(
            advised,
            tac=self._quota("tac", advised.tac, share),
            fleet_tac=self._quota("fleet_tac", advised.fleet_tac, share[:, np.newaxis]),
        )

    def _quota(self, name: str, tac: Floats, saved_share: Floats) -> Floats:
        owned = tac + self._balances[name]
        quota = np.maximum(owned - saved_share * tac, 0.0)
        self._balances[name] = np.nan_to_num(owned - quota)
        return quota
