import math

import numpy as np
import pytest

from adavaw_cli.scoring.losses import Loss


def logistic(e, margin=0.5):
    sides = (1 + math.exp(e - margin)) * (1 + math.exp(-e - margin))
    return math.log(sides / (1 + math.exp(-margin)) ** 2)


@pytest.mark.parametrize(
    ("name", "formula", "far"),
    [
        ("squared", lambda e: e * e, 1e200),
        ("huber", lambda e: e * e / 2 if abs(e) <= 2 else 2 * (abs(e) - 1), 2e100),
        ("logcosh", lambda e: math.log(math.cosh(e)), 1e100),
        ("logistic", logistic, 1e100),
    ],
)
def test_losses_follow_their_formulas_and_do_not_overflow(name, formula, far):
    loss, errors = Loss(name, omega=2, epsilon=0.5), [-30, -2, -0.3, 0, 0.99, 1, 5]
    assert loss(np.array(errors)) == pytest.approx([formula(e) for e in errors], abs=1e-12)
    assert loss(np.array([-1e100, 1e100])) == pytest.approx([far, far])


def test_log_cosh_keeps_the_digits_of_a_small_error():
    assert Loss("logcosh")(np.array([1e-10]))[0] == pytest.approx(5e-21, abs=1e-30)
