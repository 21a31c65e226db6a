"""Procedures that estimate F from mean length. Those named _TAE set total allowable effort, not a TAC."""

from management_procedures.estimators.mean_length.estimators import (
    DemographicMeanLength,
    MeanLength,
    MeanLengthCatchRate,
    MeanLengthEffort,
)
from management_procedures.framework.model_based import model_based

_ESTIMATORS = (MeanLength(), MeanLengthCatchRate(), MeanLengthEffort())

PROCEDURES = (
    *(model_based(estimator) for estimator in _ESTIMATORS),
    *(
        model_based(
            estimator,
            control="effort",
            name=f"{estimator.name}_TAE",
            summary=f"{estimator.name}, setting effort instead of a TAC.",
        )
        for estimator in _ESTIMATORS
    ),
    model_based(DemographicMeanLength()),
)
