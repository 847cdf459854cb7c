import numpy as np
import pytest
from potfield.algorithms.fitting.least_squares import variable_projection

X = np.linspace(0, 4, 37)


@pytest.mark.parametrize(("highest", "expected"), [(5.0, 1.3), (1.0, 1.0)])
def test_a_rate_of_decay_is_found_within_its_bounds_without_a_guess_at_the_amplitude(highest, expected):
    data = 4e-9 * np.exp(-1.3 * X)

    def model(rate):
        decay = np.exp(-np.outer(X, rate))
        amplitude = np.linalg.lstsq(decay, data, rcond=None)[0]
        return decay @ amplitude - data, lambda: -X[:, None] * decay * amplitude, decay

    bounds = np.array([0.1]), np.array([highest])
    assert variable_projection(model, np.zeros(1), bounds, np.ones(1), 4e-9, 50) == pytest.approx(expected, 1e-5)
