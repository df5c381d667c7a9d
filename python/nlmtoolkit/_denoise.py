"""Denoising and measuring. An array takes the way of a .npy file through the command, so the results are the same."""
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._kernels import Method, Setting
from ._runtime import Engine, Imaging, Lab, System, call

_Meter = System.Func[System.Nullable[Engine.NoiseFamily], Engine.NoiseEstimate]
_FilterFor = System.Func[Imaging.Picture, Engine.Filter]

# A last axis of up to so many entries holds channels, even if that is not said.
_MOST_CHANNELS = 4


class _Axes:
    """An array with its channels last. Three are a colour image's, and any other number are bands of one scene."""

    def __init__(self, array: ArrayLike, channel_axis: int | None) -> None:
        self.given, self.channel_axis = _arrays.numbers(array), channel_axis
        if channel_axis is not None and not (
            self.given.ndim > 2 and -self.given.ndim <= channel_axis < self.given.ndim
        ):
            raise ValueError(
                f"channel_axis: An array of the shape {self.given.shape} cannot have its channels along {channel_axis}."
            )
        self.moved = self.given if channel_axis is None else np.moveaxis(self.given, channel_axis, -1)
        self.bands = -1 if channel_axis is not None and self.moved.shape[-1] not in (1, 3) else None
        has_channels = channel_axis is not None or (self.given.ndim > 2 and self.given.shape[-1] <= _MOST_CHANNELS)
        self.is_volume = self.moved.ndim - has_channels > 2 and self.moved.shape[-3 - has_channels] > 1

    def restored(self, result: NDArray[Any]) -> NDArray[Any]:
        result = result if self.channel_axis is None else np.moveaxis(result, -1, self.channel_axis)
        return result.astype(self.given.dtype, copy=False)


def _filtered(
    axes: _Axes, filter_for: Callable[[Any], Any], is_volume: bool, is_separate: bool, run: Any
) -> tuple[NDArray[Any], Any]:
    options = _arrays.as_pipes(axes.moved)
    job = Imaging.FileJob("-", _FilterFor(filter_for), options)
    job.Volume, job.ChannelAxis, job.SeparateChannels = is_volume, axes.bands, is_separate
    report = job.RunAndReport(Imaging.ImageReader("-", options, run), run)
    return axes.restored(_arrays.from_pipe(options.Output)), report


def denoise(
    array: ArrayLike,
    sigma: float | None = None,
    *,
    channel_axis: int | None = None,
    volume: bool | None = None,
    separate_channels: bool = False,
    psf: ArrayLike | None = None,
    threads: int | None = None,
    **settings: Setting,
) -> NDArray[Any]:
    """A new array of the same shape and dtype, without the noise. With no settings, the noise is measured.

    Sigma and a kernel's widths are in the array's own units. Three axes beside the channels are one volume, unless
    `volume` is False. With a `psf`, the image is deblurred too. The other settings are those of `nlm denoise`, such as
    quality="best", method="bm3d" or kernel="tukey(2.1*sigma)". A kernel may be a function of the patch distance.
    """
    axes = _Axes(array, channel_axis)

    def work(run: Any) -> tuple[NDArray[Any], Any]:
        method = Method({**settings, "sigma": sigma}, uses_sigma=psf is not None)
        if method.weight and psf is not None:
            raise ValueError("kernel: Deblurring needs one that follows the level, such as 'tukey(2*sigma)'.")

        def filter_for(page: Any) -> Any:
            subject = Lab.FilterSubject(page.ValidPixels(), run)
            subject.Peak = System.Func[System.Double](lambda: page.Peak)
            subject.Meter = _Meter(lambda family: page.MeasureNoise(family, run))
            subject.Psf = None if psf is None else _arrays.to_image(psf)
            return method.filter_for(subject)

        is_volume = axes.is_volume and method.recipe.Takes("volume") if volume is None else volume
        return _filtered(axes, filter_for, is_volume, separate_channels, run)

    result, report = call(work, threads)
    if report is not None and (doubt := report.First.Noise.Doubt or report.Doubt):
        warnings.warn(doubt.replace("--strength ", "strength=").replace("--", ""), stacklevel=2)
    return result


class Denoiser:
    """A filter for white noise to keep and call as f(x, sigma), as solvers do. It looks for nothing but that noise."""

    def __init__(self, *, channel_axis: int | None = None, threads: int | None = None, **settings: Setting) -> None:
        self._channel_axis, self._threads = channel_axis, threads
        self._method = call(lambda _: Method(settings))
        self._filter_at = lru_cache(maxsize=64)(self._make)

    def __call__(self, array: ArrayLike, sigma: float) -> NDArray[Any]:
        axes = _Axes(array, self._channel_axis)

        def work(run: Any) -> NDArray[Any]:
            kept = self._filter_at(float(sigma))
            return _filtered(axes, lambda _: kept, axes.is_volume and kept.TakesVolumes, False, run)[0]

        return call(work, self._threads)

    def _make(self, sigma: float) -> Any:
        subject = Lab.FilterSubject(Engine.PlanarImage(1, 1), Engine.RunOptions())
        subject.KnownSigma = sigma
        made = self._method.filter_for(subject)
        return made.AsPrior(sigma) if isinstance(made, Engine.AutoFilter) else made


@dataclass(frozen=True)
class Noise:
    """What `nlm estimate` prints under the same names. The doubt says why not to rely on it, if there is a reason."""

    sigma: float
    channel_sigmas: tuple[float, ...]
    gain: float
    correlation: float
    impulse: float
    family: str
    doubt: str | None


def estimate(
    array: ArrayLike, *, channel_axis: int | None = None, noise: str | None = None, threads: int | None = None
) -> Noise:
    """Measures the noise, of the family that `noise` names, or else of the one found. A stack's middle page is read."""
    axes = _Axes(array, channel_axis)

    def work(run: Any) -> Noise:
        page = Imaging.ImageReader("-", _arrays.as_pipes(axes.moved), run).ReadBands(axes.bands, run)
        found = page.MeasureNoise(Method({"noise": noise}).recipe.Family, run)
        family = str(found.Family).lower()
        return Noise(
            found.Sigma, tuple(found.ChannelSigmas), found.Gain, found.Correlation, found.Impulse, family, found.Doubt
        )

    return call(work, threads)
