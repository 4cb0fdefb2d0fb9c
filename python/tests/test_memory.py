import numpy as np
import pytest

import rdlab


def test_a_chain_may_be_an_array_and_has_bounds():
    chain = np.array([[0.9, 0.1], [0.1, 0.9]])
    table = rdlab.theory({"source": [{"name": "s", "markov": chain, "targets": [0.03917]}]})
    assert table["rate"][0] == pytest.approx(0.26754, abs=1e-4)
    assert table["rate_low"][0] < table["rate"][0] < table["rate_high"][0]


def test_the_transform_code_uses_an_autoregressions_memory():
    source = {"name": "s", "density": "gaussian", "autoregressive": [0.9], "rates": [1]}
    codes = [{"kind": "ectcq"}, {"kind": "transform"}]
    results = rdlab.run({"n": 20_000, "source": [source], "algorithm": codes}, out="o")
    assert results.runs["d_achieved"] == pytest.approx([0.26, 0.05], rel=0.15)
