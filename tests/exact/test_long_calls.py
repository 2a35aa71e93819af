"""Exact sets refuse only many hours of work, and before starting it."""

import bare
import numpy as np
import pytest

import jtscb
from jtscb import TiltSet
from jtscb._exact.rank_test import RankTest

pytestmark = pytest.mark.filterwarnings("ignore::jtscb.CalibrationWarning")


class Started(Exception):
    """The heavy work has begun, and the test has seen enough."""


@pytest.fixture
def stop_at_the_first_shells(monkeypatch):
    def stop(*arguments):
        raise Started

    monkeypatch.setattr(RankTest, "shells", stop)


def test_half_a_million_points_get_as_many_boxes_as_a_few(monkeypatch):
    # Each pass over the points is made instant, and the tiling itself is real.
    monkeypatch.setattr(RankTest, "looseness", lambda _, boxes: 10 * (boxes[:, 1] - boxes[:, 0]))
    monkeypatch.setattr(RankTest, "open_ends", lambda _, boxes: np.ones((len(boxes), 2), bool))
    tilts = TiltSet((-0.5, 0.5), beta2=(-0.2, 0.1))
    few, many = (jtscb.calibrate_exact(*bare.draw(0, n), tilts) for n in (50, 500_000))
    assert len(many._boxes) == len(few._boxes) > 2_000


def test_minutes_of_work_are_started(stop_at_the_first_shells):
    fit = jtscb.calibrate_exact(*bare.draw(0, 20), TiltSet((0, 1)).grid(1001))
    rows = np.zeros(10**6)
    with pytest.raises(Started):
        fit.p_value(rows, rows, 1)
    with pytest.raises(Started):
        fit.predict(rows, 1)


def test_many_hours_of_work_are_refused_before_any_is_done(stop_at_the_first_shells):
    fit = jtscb.calibrate_exact(*bare.draw(0, 20), TiltSet((0, 1)).grid(100_000))
    with pytest.raises(ValueError, match="2,100,000 rows for 100,000 tilts"):
        fit.p_value(0, np.zeros(2_100_000), 1)
