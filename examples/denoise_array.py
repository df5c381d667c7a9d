"""Denoises a NumPy array through the nlm command, as docs/arrays.md shows."""
import io
import subprocess

import numpy as np


def denoise(array: np.ndarray, *options: str) -> np.ndarray:
    sent = io.BytesIO()
    np.save(sent, array, allow_pickle=False)
    command = ["nlm", "denoise", "-", "-o", "-", "--quiet", *options]
    done = subprocess.run(command, input=sent.getvalue(), stdout=subprocess.PIPE, check=True)
    return np.asarray(np.load(io.BytesIO(done.stdout)))
