"""A management procedure of your own. Test it with: mse run scenario.toml --mp my_mp.py:follow_index"""

import numpy as np

import mse


@mse.procedure(needs=["index"])
def follow_index(data: mse.Data, gain: float = 1.0) -> float:
    """Move the TAC with the index: its last three years against the three before."""
    change = np.nanmean(data.index[-3:]) / np.nanmean(data.index[-6:-3])
    return data.previous_tac * np.clip(change**gain, 0.8, 1.2)
