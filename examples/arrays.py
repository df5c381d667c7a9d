"""The examples of docs/python.md."""
import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.sparse.linalg import eigsh

import nlmtoolkit as nlm

truth = 200.0 * (np.hypot(*np.indices((96, 96)) - 48) < 30)
noisy = truth + np.random.default_rng(1).normal(0, 20, truth.shape)

clean = nlm.denoise(noisy)
mine = nlm.denoise(noisy, kernel=lambda x: 1 / (1 + (x / 30) ** 12), patch=5)

print(nlm.estimate(noisy).sigma, nlm.check_laws("tukey(40)")["positive semidefinite"].witness)

blurred = gaussian_filter(truth, 2)
prior, sharp = nlm.Denoiser(method="bm3d"), blurred
for level in np.geomspace(20, 2, 10):
    sharp = prior(sharp + 1.9 * gaussian_filter(blurred - gaussian_filter(sharp, 2), 2), level)

graph = nlm.weights(noisy, kernel="gaussian(25)", search=11, taper="hat", normalize="symmetric")
values, vectors = eigsh(graph, k=3, tol=1e-3)

for result, start in (clean, noisy), (mine, noisy), (sharp, blurred):
    assert np.std(result - truth) < 0.8 * np.std(start - truth)
assert abs(values[-1] - 1) < 1e-2
