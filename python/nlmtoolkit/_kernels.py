"""Kernels and settings, their laws, and their weights as an operator."""
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._runtime import Engine, Kernels, Lab, System, call

Weight = Callable[[float], float]
Setting = str | float | Weight | list[str] | list[int] | None


@lru_cache(maxsize=64)
def _custom(weight: Weight) -> Any:
    def without_overflow(distance: float) -> float:
        # A kernel is tried at vast distances, where NumPy's floats become infinite and Python's raise an error.
        with np.errstate(all="ignore"):
            return float(weight(np.float64(distance)))

    name = getattr(weight, "__name__", "custom")
    return Kernels.Kernel.Custom(name, System.Func[System.Double, System.Double](without_overflow))


@lru_cache(maxsize=64)
def _compiled(weight: Weight, options: Any) -> Any:
    return Engine.NonLocalFilter(_custom(weight), options)


class Method:
    """The settings of the command, under its names with underscores. The kernel may also be a function."""

    def __init__(self, settings: dict[str, Setting], uses_sigma: bool = False) -> None:
        kernel = settings.get("kernel")
        self.weight = kernel if callable(kernel) else None
        given = System.Collections.Generic.Dictionary[System.String, System.Array[System.String]]()
        if self.weight:
            # The recipe reads the other settings around a stand-in.
            settings = {**settings, "kernel": "box(1)"}
        for name, value in settings.items():
            if value is not None:
                given[name.replace("_", "-")] = [str(each) for each in (value if isinstance(value, list) else [value])]
        self.recipe = Lab.Recipe(given)
        if self.weight and self.recipe.Method != "nlm":
            raise ValueError(
                "kernel: A function serves the method nlm alone. Write it as text, such as 'fn(exp(-x/sigma))'."
            )
        if given.Count:
            self.recipe.Check(uses_sigma and self.recipe.UnknownCount == 0)

    def filter_for(self, subject: Any) -> Any:
        made = self.recipe.Create(subject)
        return _compiled(self.weight, made.Options) if self.weight else made


@dataclass(frozen=True)
class Law:
    """A verdict. The witness says where the law fails, and is empty if it holds."""

    holds: bool
    required: bool
    witness: str


def check_laws(kernel: str | Weight, *, dimensions: int = 49, sigma: float = 1) -> dict[str, Law]:
    """The laws of a kernel by their names, among patches of so many samples. Sigma is for text that uses it."""

    def check(_: Any) -> dict[str, Law]:
        parsed = _custom(kernel) if callable(kernel) else Kernels.KernelTemplate.Parse(kernel).Bind(float(sigma))
        return {
            law.Name: Law(law.Holds, law.Required, law.Witness)
            for law in Kernels.Laws.Check(parsed, dimensions).Results
        }

    return call(check)


def weights(guide: ArrayLike, *, threads: int | None = None, **settings: Setting) -> Any:
    """The weights of non-local means in a grey image or volume, as a SciPy LinearOperator on its flat samples."""
    from scipy.sparse.linalg import LinearOperator

    samples = _arrays.numbers(guide)
    if samples.ndim > 3:
        raise ValueError(f"Weights are of a grey image or volume, but this has {samples.ndim} axes.")

    def freeze(run: Any) -> Any:
        pages = System.Array[Engine.PlanarImage](
            [_arrays.to_image(page) for page in samples.reshape(-1, *samples.shape[-2:])]
        )
        found = Method({**settings, "method": "nlm"}).filter_for(Lab.FilterSubject(pages[len(pages) // 2], run))
        return found.Freeze(pages[0], run) if samples.ndim == 2 else found.FreezeVolume(Engine.Volume(pages), run)

    def product(operator: Any) -> Callable[[NDArray[Any]], NDArray[Any]]:
        return lambda flat: call(
            lambda run: _arrays.from_image(operator.Apply(_arrays.to_image(flat.reshape(samples.shape)), run)), threads
        ).ravel()

    frozen = call(freeze, threads)
    return LinearOperator((samples.size, samples.size), product(frozen), product(frozen.Transposed), dtype=np.float32)
