"""Notice a model that has seen the labels which it is calibrated on."""

import numpy as np

from .arrays import Floats, some_rows
from .messages import warn

FEWEST = 20  # labels, to judge by
NEGLIGIBLE = 1e-3  # an error, as a share of the labels' spread


def warn_if_trained_on(y: Floats, *predictions: Floats) -> None:
    """Warn if each column of predictions repeats all the labels, or most of the untied ones.

    An honest model can often hit a common label, such as a count of 0, but not one that is unique.
    """
    rows = some_rows(len(y))
    labels = y[rows]
    if len(labels) < FEWEST:
        return
    errors = np.max([abs(labels - column[rows]) for column in predictions], axis=0)
    if np.count_nonzero(errors < NEGLIGIBLE * np.ptp(labels)) <= FEWEST / 2:
        return  # as nearly always, and without a sort
    distinct, first, counts = np.unique(labels, return_index=True, return_counts=True)
    quarter = len(distinct) // 4
    repeated = errors < NEGLIGIBLE * (distinct[-1 - quarter] - distinct[quarter])
    untied = first[counts == 1]
    if repeated.all() or (len(untied) >= FEWEST and repeated[untied].mean() > 0.5):
        warn(
            f"the predictions all but equal {repeated.mean():.0%} of the labels, so new errors "
            "will be far larger than these. Check that the model was not trained on these points, "
            "and that y was not passed twice"
        )
