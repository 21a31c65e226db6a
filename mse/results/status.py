"""The flags of a result's `status`. Zero is fine."""

from enum import IntEnum


class Status(IntEnum):
    MP_RAISED = 1
    NO_ADVICE = 2
    NOT_CONVERGED = 4
    TAC_NOT_ATTAINABLE = 8


NOT_ADVISED = Status.MP_RAISED | Status.NO_ADVICE
"""With either flag, the last advice stood."""
WORDS = {
    Status.MP_RAISED: "raised an error",
    Status.NO_ADVICE: "gave no usable advice",
    Status.NOT_CONVERGED: "had a model that did not converge",
    Status.TAC_NOT_ATTAINABLE: "set a TAC that could not be taken",
}
