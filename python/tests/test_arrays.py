from pathlib import Path

import ml_dtypes
import numpy as np
import pytest

import rdlab

NORMAL = np.random.default_rng(1).normal(size=(60, 50))


def squared_error(array, decoded):
    return np.mean((np.asarray(array, dtype=float) - decoded.astype(float)) ** 2)


@pytest.mark.parametrize("kind", ["f2", "f4", ">f8", "i2", "u4", "i8"])
@pytest.mark.parametrize("view", [np.s_[:], np.s_[::-2, ::3], np.s_[:, 7], np.s_[None, :5]])
def test_any_type_and_strides_come_back_within_the_distortion(kind, view):
    array = (5000 + 1000 * NORMAL).astype(kind)[view]
    for given in (array, array.T):
        decoded = rdlab.decode(rdlab.encode(given, distortion=1e4, measure="squared"))
        assert (decoded.dtype, decoded.shape) == (given.dtype, given.shape)
        assert 0 < squared_error(given, decoded) <= 1e4
        assert decoded.flags.writeable


def test_lists_booleans_and_gaps():
    decoded = rdlab.decode(rdlab.encode([[0.5, np.nan], [-np.inf, 2.0]], distortion=1e-4))
    np.testing.assert_allclose(decoded, [[0.5, np.nan], [-np.inf, 2.0]], atol=0.015)
    bits = NORMAL > 0
    decoded = rdlab.decode(memoryview(rdlab.encode(bits, distortion=0.1)))
    assert decoded.dtype == bool and 0.08 < np.mean(decoded != bits) <= 0.1


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ({"distortion": 0.01}, "--distortion 0.01"),
        (
            {"rate": 2, "algorithm": "trellis", "params": {"state_bits": 10}, "seed": 5},
            "--rate 2 --algorithm trellis --param state_bits=10 --seed 5",
        ),
    ],
)
def test_containers_are_the_commands_own(command, options, flags):
    np.save("a.npy", NORMAL.astype(np.float32))
    command("encode", "a.npy", "-o", "a.rdl", *flags.split())
    command("decode", "a.rdl", "-o", "b.npy")
    blob = rdlab.encode(NORMAL.astype(np.float32), **options)
    assert blob == Path("a.rdl").read_bytes()
    assert np.array_equal(rdlab.decode(blob), np.load("b.npy"))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: rdlab.encode(NORMAL), "give one of distortion and rate"),
        (lambda: rdlab.encode(NORMAL, distortion=1, rate=1), "give one of distortion and rate"),
        (lambda: rdlab.encode(NORMAL, distortion=-1), "above 0"),
        (lambda: rdlab.encode(NORMAL, rate="two"), "rate is 'two'"),
        (lambda: rdlab.encode(NORMAL, rate=1, algorithm="zip"), "not a kind of code"),
        (lambda: rdlab.encode(NORMAL * 1j, rate=1), "complex128"),
        (lambda: rdlab.encode([[1, 2], [3]], rate=1), "array"),
        (lambda: rdlab.encode(np.ma.masked_less(NORMAL, 0), rate=1), "masked"),
        (lambda: rdlab.decode("a.rdl"), "not str"),
        (lambda: rdlab.decode(rdlab.encode(NORMAL, rate=1)[:-1]), "damaged"),
    ],
)
def test_bad_input_raises_the_cause(call, cause):
    with pytest.raises(rdlab.Error, match=cause):
        call()


def test_the_advice_for_bfloat16_works(command):
    halves = NORMAL.astype(ml_dtypes.bfloat16)
    with pytest.raises(rdlab.Error, match=r'bfloat16.*astype\("float32"\)'):
        rdlab.encode(halves, rate=1)
    np.save("a.npy", halves)
    advice = command("encode", "a.npy", "-o", "a.rdl", "--rate", "1", status=2)
    converted = eval(advice.partition("if so, save ")[2], {"array": np.load("a.npy")})
    assert np.array_equal(converted, halves.astype("float32"))


def test_a_relative_error_gives_up_no_column_for_another():
    table = NORMAL[:, :3] * [1e-3, 1, 1e6]
    decoded = rdlab.decode(rdlab.encode(table, distortion=0.01, measure="relative"))
    shares = np.mean((decoded - table) ** 2, axis=0) / table.var(axis=0)
    assert shares.mean() <= 0.01 and shares.max() < 0.02
