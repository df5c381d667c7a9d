"""Random stationary covariances, as detectors, reconstructions and resampling make them."""

from typing import Callable

import numpy as np
from numpy.random import Generator

from scenes import Image, cloud, log_uniform

Shape = Callable[[Generator, Image, Image], Image]  # From the frequencies down and across, to a filter's gain.


def turned(random: Generator, down: Image, across: Image, on_axis: float) -> tuple[Image, Image]:
    """The frequencies along a random direction, and at right angles to it."""
    angle = random.choice([0, 0, np.pi / 2]) if random.random() < on_axis else random.uniform(0, np.pi)
    return across * np.cos(angle) + down * np.sin(angle), down * np.cos(angle) - across * np.sin(angle)


def dashes(random: Generator, down: Image, across: Image) -> Image:
    along, other = turned(random, down, across, 0.55)
    length, width = log_uniform(random, 0.5, 4.5), random.choice([0, random.uniform(0, 1)])
    return np.array(np.exp(-2 * np.pi**2 * ((length * along) ** 2 + (width * other) ** 2)))


def lag(random: Generator, down: Image, across: Image) -> Image:
    """A slow detector, or a smear over a few pixels."""
    along, _ = turned(random, down, across, 1)
    if random.random() < 0.25:
        return np.array(np.sinc(along * random.uniform(2, 7)) / np.sinc(along))
    memory = random.uniform(0.25, 0.92)
    return np.array((1 - memory) / (1 - memory * np.exp(-2j * np.pi * along)))


def band(random: Generator, down: Image, across: Image) -> Image:
    """Zero-filled k-space or an enlargement, with or without a taper."""
    zoom = log_uniform(random, 1.2, 5) if random.random() < 0.6 else 2
    other = zoom if random.random() < 0.7 else random.uniform(1, zoom)
    first, second = turned(random, down, across, 0.9)
    radius = 2 * (np.hypot if random.random() < 0.3 else np.maximum)(abs(first) * zoom, abs(second) * other)
    taper = random.choice([0, random.uniform(0, 0.5)])
    return np.array((radius <= 1) * (1 - taper + taper * np.cos(np.pi * radius)))


def ramp(random: Generator, down: Image, across: Image) -> Image:
    """Filtered back-projection. The longest rays are the noisiest, which draws streaks."""
    along, _ = turned(random, down, across, 0.6)
    radius = np.hypot(down, across) + 1e-3
    reach, taper = radius / log_uniform(random, 0.2, 0.7), random.choice([0.5, random.uniform(0, 0.5)])
    window = (reach < 1) * (1 - taper + taper * np.cos(np.pi * reach)) * np.sinc(radius) ** random.uniform(0, 2)
    return np.array(np.sqrt(radius * np.exp(random.uniform(0, 2.5) * (along / radius) ** 2)) * window)


def analogue(random: Generator, down: Image, across: Image) -> Image:
    """A line's signal through a narrow channel, and sharpened."""
    along = across if random.random() < 0.8 else down
    cutoff = random.uniform(0.08, 0.35)
    return np.array((1 + random.uniform(0, 3) * (along / cutoff) ** 2) / (1 + (along / cutoff) ** 6))


def wide(random: Generator, down: Image, across: Image) -> Image:
    return np.array(np.exp(-2 * (np.pi * log_uniform(random, 0.7, 4)) ** 2 * (down**2 + across**2)))


def shifted(random: Generator, down: Image, across: Image) -> Image:
    """Linear interpolation at a fraction of a pixel, as after a registration."""
    first, second = random.uniform(0.05, 0.5, 2)
    return np.array((1 + first * np.expm1(2j * np.pi * down)) * (1 + second * np.expm1(2j * np.pi * across)))


def arbitrary(random: Generator, down: Image, across: Image) -> Image:
    logs = cloud(random, len(down), int(random.integers(3, 7)))[..., 0] * random.uniform(0.2, 0.8)
    return np.array(np.exp(np.fft.ifftshift(logs + logs[::-1, ::-1])))


def gain(random: Generator, side: int, shape: Shape) -> Image:
    down, across = np.meshgrid(np.fft.fftfreq(side), np.fft.fftfreq(side), indexing="ij")
    return shape(random, down, across)[..., None]


def filtered(image: Image, gains: Image) -> Image:
    result = np.fft.ifft2(np.fft.fft2(image, axes=(0, 1)) * gains, axes=(0, 1))
    return result if np.iscomplexobj(image) else result.real.astype(np.float32)


def any_shape(random: Generator) -> Shape:
    shapes: list[Shape] = [dashes, lag, band, ramp, analogue, wide, shifted, arbitrary]
    return shapes[random.choice(len(shapes), p=[0.3, 0.22, 0.12, 0.07, 0.09, 0.08, 0.05, 0.07])]
