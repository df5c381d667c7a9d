"""The noise meter: what it sees of a picture, and its network. src/Engine.CSharp/Noise/Meter mirrors this file."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from scenes import Image

SIDE, CELLS, TRIES = 16, 10, 4  # A bag has the calmest of 4 patches of 16×16 from each of 10×10 cells.
RINGS = [1, 2, 4, 6, 8, 12, 16]  # The edges of the bands, in cosine coefficients.
FAINT = 0.01  # Amplitudes under this share of a patch's roughness are not told apart.
FEATURES, WIDTH, HIDDEN, HEADS = 96, 64, 96, 8
COLOR_FEATURE = 79
POOLS, BIN_FEATURES, BIN_WIDTH = 4, 32, 48
TONE_REACH, PLACE_REACH = 0.08, 0.15  # As shares of the bag's order by tone, and of the picture's sides.

OPPONENT = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[3], [2], [6]])
U, V = np.indices((SIDE, SIDE))
RING = np.maximum(U, V)
COSINES = (np.sqrt(np.where(U == 0, 1, 2) / SIDE) * np.cos(np.pi * (V + 0.5) * U / SIDE)).astype(np.float32)
SLANT = np.where(2 * U < V, 0, np.where(2 * V < U, 1, 2))
RING_BANDS = [(RING >= low) & (RING < high) for low, high in zip(RINGS, RINGS[1:])]
SLANT_BANDS = [band & (SLANT == slant) for band in RING_BANDS for slant in range(3)]
OCTAVES = [(RING >= low) & (RING < 2 * low) for low in (8, 4, 2, 1)]


# The bins of a periodogram: the first nine rows of a 16×16 Fourier transform. The others mirror them.
BINS = SIDE * (SIDE // 2 + 1)
DOWN, ACROSS = U.ravel()[:BINS], (V.ravel()[:BINS] + SIDE // 2) % SIDE - SIDE // 2
RADIUS = np.hypot(DOWN, ACROSS)
ZONES = [(RADIUS > low) & (RADIUS < high) for low, high in [(0, 2.5), (2.5, 5.5), (5.5, SIDE)]]
DOUBLE_ANGLE = (ACROSS + 1j * DOWN) ** 2 / np.maximum(RADIUS, 1) ** 2
WAVES = np.exp(-2j * np.pi * U * V / SIDE).astype(np.complex64)


def periodograms(planes: Image) -> Image:
    """The power in each bin, under a sine window. A plane of twice the side is folded, which resolves twice as much."""
    side = planes.shape[-1]
    taper = np.sin(np.pi * (np.arange(side, dtype=np.float32) + 0.5) / side)
    window = np.outer(taper, taper)
    centred = (planes - (planes * window).sum((1, 2), keepdims=True) / window.sum()) * window
    folded = centred.reshape(len(planes), side // SIDE, SIDE, side // SIDE, SIDE).sum((1, 3))
    return np.array(abs(WAVES[: SIDE // 2 + 1] @ folded @ WAVES).reshape(-1, BINS) ** 2 / (window**2).sum())


def likeness(amplitudes: Image) -> list[Image]:
    """How each patch's spectrum follows the bag's, in level and in direction. Noise is alike all over a picture."""
    usual = amplitudes.mean(0) + FAINT
    found = []
    for zone in ZONES:
        ratios = amplitudes[:, zone] / usual[zone]
        own = amplitudes[:, zone] @ DOUBLE_ANGLE[zone] / (amplitudes[:, zone] + FAINT).sum(1)
        shared = usual[zone] @ DOUBLE_ANGLE[zone] / usual[zone].sum()
        found += [np.log(ratios.mean(1) + FAINT), np.log(np.sqrt((ratios**2).mean(1)) + FAINT)]
        found += [4 * abs(own), 4 * abs(own - shared), np.full(len(own), 4 * abs(shared))]
    return [*found, np.full(len(amplitudes), np.log(usual).mean())]


def cut(picture: Image, corners: Image) -> Image:
    """The patches at these rows and columns, as patches × channels × rows × columns."""
    windows = np.lib.stride_tricks.sliding_window_view(picture, (SIDE, SIDE), (0, 1))
    return np.array(windows[corners[..., 0], corners[..., 1]], np.float32)


def choose(random: Generator, picture: Image) -> Image:
    """The corners of a bag's patches. A constant patch is no evidence, and a cell of nothing else gives none."""
    cells = np.indices((CELLS, CELLS)).reshape(2, -1, 1).transpose(1, 2, 0)
    places = (cells + random.random((CELLS * CELLS, TRIES, 2))) / CELLS
    corners = (places * (np.array(picture.shape[:2]) - SIDE + 1)).astype(int)
    patches = cut(picture, corners)
    variances = (patches - patches[..., :1, :1]).var((3, 4)).sum(2)
    calmest = np.where(variances > 0, variances, np.inf).argmin(1)
    return np.array(corners[np.arange(len(corners)), calmest][variances.max(1) > 0])


def axes(patches: Image) -> Image:
    """Brightness and two differences of colour. Grey has only the first."""
    if patches.shape[1] == 1:
        return np.concatenate([patches, 0 * patches, 0 * patches], 1)
    return (OPPONENT.astype(np.float32) @ patches.reshape(-1, 3, SIDE * SIDE)).reshape(patches.shape)


def spectra(patches: Image) -> Image:
    return np.array(COSINES @ patches @ COSINES.T)


def band_means(values: Image, bands: list[Image]) -> Image:
    shares = np.array([band.ravel() / band.sum() for band in bands], np.float32)
    return np.array(values.reshape(*values.shape[:-2], -1) @ shares.T)


def sizes(response: Image) -> Image:
    """Power means of order 1/2, 1, 2 and ∞, which differ the more the heavier the tails are."""
    size = np.abs(response).reshape(len(response), -1)
    return np.stack([np.sqrt(size).mean(1) ** 2, size.mean(1), np.sqrt((size**2).mean(1)), size.max(1)], 1)


def neighbours(plane: Image, step: int) -> list[Image]:
    """The differences from the four pixels that are a step away."""
    inner, before, after = slice(step, -step), slice(None, -2 * step), slice(2 * step, None)
    others = plane[:, inner, before], plane[:, inner, after], plane[:, before, inner], plane[:, after, inner]
    return [plane[:, inner, inner] - other for other in others]


def features(patches: Image) -> tuple[Image, Image, Image, Image]:
    """Each patch's features, roughness, rank by tone and amplitudes by bin. No feature changes with scale or offset."""
    count, channels = patches.shape[:2]
    means = patches.mean((2, 3), keepdims=True, dtype=np.float64)
    rough = np.sqrt(sum((np.diff(patches, axis=axis) ** 2).mean((1, 2, 3)) for axis in (2, 3)) / 4)
    plain = ((patches - means) / rough[:, None, None, None]).astype(np.float32)
    turned, green = axes(plain), plain[:, channels // 2]
    luma, cosines = turned[:, 0], spectra(turned)
    powers = band_means(cosines**2, OCTAVES[:3])
    shared = band_means(cosines[:, :1] * cosines[:, 1:], OCTAVES[:3])

    bend = sum(neighbours(luma, 1), np.zeros(1, np.float32))
    pooled = luma[:, :-1, :-1] + luma[:, 1:, :-1] + luma[:, :-1, 1:] + luma[:, 1:, 1:]
    wide_bend = sum(neighbours(pooled, 2), np.zeros(1, np.float32)) / 2
    quarters = np.sqrt((bend**2).reshape(count, 2, 7, 2, 7).mean((2, 4))).reshape(count, 4)
    gaps = np.abs(neighbours(green, 1))
    by_channel = np.sqrt((np.diff(plain, axis=3) ** 2).mean((2, 3)))
    amplitudes = [
        np.sqrt(band_means(cosines[:, 0] ** 2, SLANT_BANDS)),
        np.sqrt(band_means(cosines[:, 1:] ** 2, RING_BANDS)).reshape(count, -1),
        np.broadcast_to(by_channel, (count, 3)),
        *map(sizes, [bend, wide_bend, sum(neighbours(turned[:, 2], 1), np.zeros(1)), gaps.min(0), gaps[0], gaps[2]]),
        np.stack([quarters.min(1), quarters.max(1), -green.min((1, 2)), green.max((1, 2))], 1),
    ]

    raw = patches[:, channels // 2]
    tones = means.mean((1, 2, 3))
    rank = (tones[:, None] > tones).mean(1)
    typical, above = np.sort(rough)[count // 2], tones - tones.min()
    others = [
        *np.transpose(shared**2 / (powers[:, :1] * powers[:, 1:] + FAINT**4), (1, 2, 0)).reshape(6, count),
        np.tanh((bend**3).mean((1, 2)) / ((bend**2).mean((1, 2)) + FAINT**2) ** 1.5),
        np.tanh((green**3).mean((1, 2)) / ((green**2).mean((1, 2)) + FAINT**2) ** 1.5),
        (np.diff(raw, axis=2) == 0).mean((1, 2)),
        (np.diff(raw, axis=1) == 0).mean((1, 2)),
        np.sqrt((raw == raw.min((1, 2), keepdims=True)).mean((1, 2))),
        np.sqrt((raw == raw.max((1, 2), keepdims=True)).mean((1, 2))),
        np.clip(np.log(rough / typical), -6, 6),
        rank,
        np.minimum(np.log1p(above / typical), 8),
        np.minimum(np.log1p(above / rough), 8),
        np.full(count, min(np.log1p(np.sort(above)[count * 9 // 10] / typical), 8)),
        np.full(count, count / CELLS**2),
        np.full(count, channels == 3),
    ]
    bins = np.sqrt(periodograms(luma))
    return np.hstack([np.log(np.hstack(amplitudes) + FAINT), np.transpose(others + likeness(bins))]), rough, rank, bins


def perceptron(inputs: int, hidden: int, outputs: int) -> nn.Sequential:
    return nn.Sequential(nn.Linear(inputs, hidden), nn.ReLU(), nn.Linear(hidden, outputs))


class Exchange(nn.Module):
    """Each patch hears from the others: from all, from those of its tone, and from those near it."""

    def __init__(self) -> None:
        super().__init__()
        self.say = nn.Linear(WIDTH, WIDTH + 2 * HEADS)  # The last HEADS outputs only fill whole vectors.
        self.hear = perceptron(2 * WIDTH, HIDDEN, WIDTH)

    def forward(self, state: Tensor, present: Tensor, by_tone: Tensor, by_place: Tensor) -> Tensor:
        said = self.say(state)
        loudness = torch.exp(6 * torch.tanh(said[..., WIDTH : WIDTH + HEADS] / 6)) * present[..., None]
        spoken = torch.cat([said[..., :WIDTH].unflatten(2, (HEADS, -1)) * loudness[..., None], loudness[..., None]], 3)
        sums = [
            spoken[:, :, :4].flatten(2).sum(1, keepdim=True).expand(-1, state.shape[1], -1),
            by_tone @ spoken[:, :, 4:6].flatten(2),
            by_place @ spoken[:, :, 6:].flatten(2),
        ]
        heard = torch.cat(sums, 2).unflatten(2, (HEADS, -1))
        means = (heard[..., :-1] / (heard[..., -1:] + 1e-12)).flatten(2)
        result: Tensor = state + self.hear(torch.cat([state, means], 2))
        return result


def neighbour_means() -> Tensor:
    """The matrix that takes the bins to the mean of each one's four neighbours."""
    means = torch.zeros(BINS, BINS)
    for step_down, step_across in (0, 1), (0, -1), (1, 0), (-1, 0):
        down, across = (DOWN + step_down) % SIDE, ACROSS + step_across
        sign = np.where(down > SIDE // 2, -1, 1)
        means[sign * down % SIDE * SIDE + sign * across % SIDE, np.arange(BINS)] += 0.25
    return means


class Spectrometer(nn.Module):
    """Reads the noise in each bin, by one rule for all bins, from a few weighted means of the patches' periodograms."""

    def __init__(self) -> None:
        super().__init__()
        self.context = nn.Linear(WIDTH, BIN_WIDTH)
        self.embed = nn.Linear(BIN_FEATURES, BIN_WIDTH)
        self.read = perceptron(BIN_WIDTH, BIN_FEATURES, 16)
        same_ring = torch.tensor(np.rint(RADIUS)[:, None] == np.rint(RADIUS)).float()
        self.near, self.ring = neighbour_means(), same_ring / same_ring.sum(0)
        place = [RADIUS / 8, np.log(RADIUS + 0.5), RADIUS == 0, np.minimum(DOWN, abs(ACROSS)) / 8]
        self.place = torch.tensor(np.vstack([place, np.zeros((4, BINS))])).float()

    def forward(self, amplitudes: Tensor, shares: Tensor, state: Tensor) -> Tensor:
        powers = (shares @ amplitudes.square() + FAINT**2).log() / 2
        own = torch.cat([powers, (shares @ amplitudes + FAINT).log()], 1)
        seen = torch.cat([own, own @ self.near, own @ self.ring, self.place.expand(len(own), -1, -1)], 1)
        hidden = (self.embed(seen.transpose(1, 2)) + self.context(state)[:, None]).relu()
        result: Tensor = self.read(hidden)[..., 0]
        return result


class Meter(nn.Module):
    """
    For each patch: log(σ / roughness), the log of that reading's mean error, and the log odds that it is painted.
    For the bag, in logs: σ by axis and octave over the whole σ (12), σ by channel likewise (3), the share of
    impulses (1), and the odds of each family (5). For each bin: log amplitude of the brightness noise, over its σ.
    """

    def __init__(self) -> None:
        super().__init__()
        self.embed = perceptron(FEATURES, HIDDEN, WIDTH)
        self.exchanges = nn.ModuleList([Exchange(), Exchange()])
        self.patch = nn.Linear(WIDTH, 16)
        self.bag = perceptron(WIDTH, WIDTH, 32)
        self.spectrometer = Spectrometer()

    def forward(self, seen: Tensor, present: Tensor, rank: Tensor, place: Tensor, bins: Tensor) -> list[Tensor]:
        by_tone = 1 / (1 + ((rank[:, :, None] - rank[:, None]) / TONE_REACH).square()).square()
        by_place = 1 / (1 + (torch.cdist(place, place) / PLACE_REACH).square()).square()
        state = self.embed(seen)
        for exchange in self.exchanges:
            state = exchange(state, present, by_tone, by_place)
        mean = (state * present[..., None]).sum(1) / present.sum(1, keepdim=True)
        patch = self.patch(state)
        loudness = torch.exp(6 * torch.tanh(patch[..., 3 : 3 + POOLS] / 6)) * present[..., None]
        shares = (loudness / loudness.sum(1, keepdim=True)).transpose(1, 2)
        amplitudes = bins * torch.exp(-patch[..., :1].detach().clamp(-3, 6))
        return [patch[..., :3], self.bag(mean)[..., :21], self.spectrometer(amplitudes, shares, mean)]
