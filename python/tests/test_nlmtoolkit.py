"""Run these on an installed wheel, with the nlm command on the PATH."""
import json
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import nlmtoolkit as nlm


def scene(*shape):
    blobs = gaussian_filter(np.random.default_rng(1).standard_normal(shape), 4) > 0
    return 60 + 120 * gaussian_filter(1.0 * blobs, 0.7)


def noisy(clean, sigma=15):
    return clean + sigma * np.random.default_rng(2).standard_normal(clean.shape)


def error(result, clean):
    return np.sqrt(np.mean((result - clean) ** 2))


@pytest.mark.parametrize(
    "shape, settings, flags",
    [
        ((80, 96), {}, ""),
        ((80, 96), {"sigma": 12, "quality": "fast"}, "--sigma 12 --quality fast"),
        (
            (80, 96),
            {"kernel": "tukey(2*sigma)", "patch_weights": "gaussian(2)"},
            "--kernel tukey(2*sigma) --patch-weights gaussian(2)",
        ),
        ((80, 96), {"method": "bm3d"}, "--method bm3d"),
        ((80, 96, 3), {"channel_axis": -1}, ""),
        ((10, 64, 64), {"channel_axis": 0}, "--channel-axis 0"),
        ((8, 48, 48), {}, "--volume"),
        ((3, 48, 48), {"volume": False}, ""),
    ],
)
def test_results_are_the_commands(tmp_path, shape, settings, flags):
    image = np.float32(noisy(scene(*shape)))
    np.save(tmp_path / "in.npy", image)
    subprocess.run(["nlm", "denoise", "in.npy", "-o", "out.npy", *flags.split()], cwd=tmp_path, check=True)
    np.testing.assert_array_equal(nlm.denoise(image, **settings), np.load(tmp_path / "out.npy"))


def test_the_estimate_is_the_commands(tmp_path):
    image = np.float32(noisy(scene(128, 128)))
    np.save(tmp_path / "in.npy", image)
    printed = json.loads(subprocess.check_output(["nlm", "estimate", tmp_path / "in.npy", "--json"]))
    found = nlm.estimate(image)
    assert (found.sigma, found.family) == (pytest.approx(printed["sigma"], rel=1e-5), "gaussian")


@pytest.mark.parametrize("dtype", ["u1", ">u2", "i2", "i8", "f2", "f4", ">f8"])
def test_any_array_comes_back_like_itself(dtype):
    clean = scene(80, 160)
    image = np.asfortranarray(noisy(clean).clip(0, 255).astype(dtype))[::-1, ::2]
    before = image.copy()
    result = nlm.denoise(image)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert error(result, clean[::-1, ::2]) < 9
    np.testing.assert_array_equal(image, before)


def test_colour_may_come_first():
    image = noisy(scene(64, 64, 3))
    first = nlm.denoise(np.moveaxis(image, -1, 0), channel_axis=0)
    np.testing.assert_array_equal(np.moveaxis(first, 0, -1), nlm.denoise(image, channel_axis=-1))


def test_a_function_is_the_kernel_that_its_text_is():
    image = noisy(scene(64, 64))
    written = nlm.denoise(image, kernel="fn(1/(1 + (x/30)^12))", search=9)
    np.testing.assert_allclose(
        nlm.denoise(image, kernel=lambda x: 1 / (1 + (x / 30) ** 12), search=9), written, atol=0.05
    )


def test_laws_have_witnesses():
    assert nlm.check_laws("gaussian(20)")["positive semidefinite"].holds
    assert "rises" in nlm.check_laws(lambda x: np.exp(-((x - 9) ** 2) / 200))["monotone"].witness


@pytest.mark.parametrize("settings", [{}, {"method": "bm3d"}, {"method": "wnnm"}, {"kernel": "tukey(2.2*sigma)"}])
def test_a_denoiser_follows_the_level(settings):
    clean, prior = scene(64, 64), nlm.Denoiser(**settings)
    assert error(prior(noisy(clean), 15), clean) < 9 < error(prior(noisy(clean), 2), clean)


def test_a_psf_deblurs():
    clean, psf = scene(96, 96), gaussian_filter(np.pad([[1.0]], 6), 1.5)
    blurred = noisy(gaussian_filter(clean, 1.5), 2)
    assert error(nlm.denoise(blurred, psf=psf), clean) < error(blurred, clean) / 2


@pytest.mark.parametrize("shape", [(24, 20), (4, 12, 10)])
def test_symmetric_weights_have_a_proximal_maps_spectrum(shape):
    operator = nlm.weights(noisy(scene(*shape)), kernel="gaussian(20)", search=7, taper="hat", normalize="symmetric")
    matrix = operator @ np.eye(operator.shape[1])
    np.testing.assert_allclose(matrix, operator.T @ np.eye(operator.shape[0]), atol=1e-6)
    assert -1e-4 < np.linalg.eigvalsh(matrix)[0] and np.linalg.eigvalsh(matrix)[-1] == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(
    "array, settings, message",
    [
        (np.ones((9, 9)), {"patch": 4, "kernel": "box(1)"}, "patch: .* must be odd"),
        (np.ones((9, 9)), {"kernel": "tuky(3)"}, "tukey"),
        (np.ones((9, 9)), {"qualty": "best"}, "quality"),
        (np.ones((9, 9)), {"kernel": lambda x: -1}, "negative"),
        (np.ones((9, 9)), {"threads": 0}, "threads"),
        (np.ones((9, 9)), {"psf": np.zeros((3, 3))}, "psf: .* empty"),
        (np.ones((9, 9)), {"channel_axis": 0}, "channel_axis"),
        (np.ones((9, 9), complex), {}, "real numbers"),
    ],
)
def test_refusals_name_the_cause(array, settings, message):
    with pytest.raises(ValueError, match=message):
        nlm.denoise(array, **settings)


def test_another_thread_can_interrupt():
    """Uncancelled, this search would take many minutes. The timer's thread must run beside it."""
    # A shell's background job starts with SIGINT ignored, and Python then sets no handler.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    image = noisy(np.zeros((3000, 3000)))
    threading.Timer(1, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        nlm.denoise(image, kernel="gaussian(9)", search=201, patch=101, patch_weights="gaussian(30)")
    assert nlm.denoise(image[:64, :64]).std() < 5


def test_a_missing_runtime_gets_one_line(tmp_path):
    bare = {**os.environ, "PATH": str(tmp_path), "DOTNET_ROOT": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", "import nlmtoolkit"], env=bare, capture_output=True, text=True)
    assert done.stderr.splitlines()[-1].startswith("ImportError: nlmtoolkit needs the .NET 10 runtime")
