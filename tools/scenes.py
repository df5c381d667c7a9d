"""Clean scenes for the noise meter to learn from: rows × columns × 3, from 0 to 255."""

from pathlib import Path
from typing import Any, Callable, TypeAlias

import cv2
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Image: TypeAlias = NDArray[Any]


def log_uniform(random: Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def blur(image: Image, sigma: float) -> Image:
    return np.reshape(cv2.GaussianBlur(image, (0, 0), sigma), image.shape)


def resize(image: Image, height: int, width: int, method: int = cv2.INTER_CUBIC) -> Image:
    return np.reshape(cv2.resize(image, (width, height), interpolation=method), (height, width, -1))


def cloud(random: Generator, side: int, knots: int) -> Image:
    """A smooth random surface of about unit height."""
    return resize(random.standard_normal((knots, knots), np.float32), side, side)


def crop(random: Generator, image: Image, side: int) -> Image:
    top, left = (random.integers(length - side + 1) for length in image.shape[:2])
    return np.rot90(image[top : top + side, left : left + side], int(random.integers(4))).astype(np.float32)


def point(random: Generator, side: int) -> tuple[int, int]:
    return int(random.integers(side)), int(random.integers(side))


def text(random: Generator, side: int) -> Image:
    ink = np.zeros((side, side), np.uint8)
    size, font, thickness = log_uniform(random, 0.25, 1.1), int(random.integers(8)), int(random.choice([1, 1, 2]))
    style = cv2.LINE_AA if random.random() < 0.7 else cv2.LINE_8
    for base in range(12, side, int(size * random.uniform(26, 55)) + 1):
        words = "".join(random.choice(list("abcdefghiijklmnopqrstuvwxyzAEHT0147.,:;!       "), 90))
        cv2.putText(ink, words, (4, base), font, size, 255, thickness, style)
    cover = blur(ink[..., None] / np.float32(255), log_uniform(random, 0.15, 0.9))
    paper, pen = min(random.uniform(200, 290), 255), max(random.uniform(-30, 80), 0)
    page = np.repeat(paper + (pen - paper) * cover, 3, 2)
    return page if random.random() < 0.8 else 255 - page


def drawing(random: Generator, side: int) -> Image:
    sheet = np.full((side, side, 3), random.choice([0, 255, random.integers(256)]), np.uint8)
    style = cv2.LINE_AA if random.random() < 0.6 else cv2.LINE_8
    for _ in range(int(log_uniform(random, 3, 200))):
        color, kind = random.integers(256, size=3).tolist(), random.random()
        if kind < 0.5:
            cv2.line(sheet, point(random, side), point(random, side), color, int(random.integers(1, 3)), style)
        elif kind < 0.8:
            cv2.circle(sheet, point(random, side), int(log_uniform(random, 1, side / 4)), color, -1, style)
        else:
            cv2.rectangle(sheet, point(random, side), point(random, side), color, int(random.choice([-1, 1])))
    if random.random() < 0.3:
        rows, columns = np.indices((side, side))
        ruling = (rows * random.integers(3) + columns * random.integers(1, 3)) % random.integers(3, 12) == 0
        sheet[ruling & (cloud(random, side, 3)[..., 0] > -0.5)] = random.integers(256)
    return np.clip(sheet + cloud(random, side, 2) * np.float32(random.choice([0, 20])), 0, 255)


def stars(random: Generator, side: int) -> Image:
    sky = np.zeros((side, side, 3), np.float32)
    count = int(side * side * log_uniform(random, 3e-4, 2e-2))
    flux = log_uniform(random, 10, 200) * (1 + random.pareto(1.2, (count, 1))) * random.uniform(0.7, 1, (count, 3))
    sky[random.integers(side, size=count), random.integers(side, size=count)] = flux
    glow = np.exp(cloud(random, side, 4) * random.uniform(0, 0.5)) * log_uniform(random, 1, 40)
    return np.minimum(blur(sky, log_uniform(random, 0.5, 2)) + glow, 255)


def cells(random: Generator, side: int) -> Image:
    light = np.zeros((side, side, 3), np.float32)
    for _ in range(int(log_uniform(random, 3, 60))):
        axes = int(log_uniform(random, 3, 45)), int(log_uniform(random, 3, 30))
        color = random.uniform(30, 220, 3).tolist()
        cv2.ellipse(light, point(random, side), axes, random.uniform(0, 180), 0, 360, color, -1)
    for _ in range(int(random.choice([0, 30, 150]))):
        path = point(random, side) + np.cumsum(random.normal(random.normal(0, 8, 2), 4, (8, 2)), 0)
        cv2.polylines(light, [path.astype(np.int32)], False, random.uniform(30, 255, 3).tolist())
    grain = np.exp(cloud(random, side, side // int(random.integers(3, 12))) * random.uniform(0, 0.5))
    return np.minimum(blur(light * grain, log_uniform(random, 0.7, 2.5)) + log_uniform(random, 0.2, 30), 255)


def head(random: Generator, side: int) -> Image:
    """Folded tissues in air, as in a slice of an MRI scan."""
    folds = cloud(random, side, side // int(random.integers(3, 20))) + cloud(random, side, 5)
    tissue = random.uniform(20, 240, 4).astype(np.float32)[np.digitize(folds, [-1, -0.2, 0.8])]
    radius = np.hypot(*(np.indices((side, side, 1))[:2] / side - random.uniform(0.3, 0.7)))
    inside = radius < random.uniform(0.3, 0.8)
    shading = np.exp(0.1 * cloud(random, side, 3))
    return np.repeat(np.minimum(blur(tissue * inside * shading, random.uniform(0.5, 1.3)), 255), 3, 2)


def body(random: Generator, side: int) -> Image:
    """Even organs with sharp rims, as in CT or PET."""
    slab = np.full((side, side), random.uniform(0, 60), np.float32)
    for size in np.sort(random.uniform(0.02, 0.5, int(random.integers(4, 25))) ** 1.5)[::-1]:
        axes = int(side * size * random.uniform(0.6, 1.4)) + 1, int(side * size) + 1
        cv2.ellipse(slab, point(random, side), axes, random.uniform(0, 180), 0, 360, random.uniform(0, 255), -1)
    return np.repeat(blur(slab[..., None], random.uniform(0.5, 2)), 3, 2)


def combed(random: Generator, photo: Image) -> Image:
    """Gratings and fibres over parts of a photograph. They have a direction, and are no noise."""
    side = len(photo)
    rows, columns = np.indices((side, side, 1), np.float32)[:2]
    for _ in range(int(random.integers(1, 4))):
        angle = random.choice([0, np.pi / 2, random.uniform(0, np.pi)])
        phase = rows * np.cos(angle) + columns * np.sin(angle) + random.choice([0, 6]) * cloud(random, side, 4)
        if random.random() < 0.5:
            pattern = np.tanh(np.sin(phase / log_uniform(random, 0.4, 3)) * log_uniform(random, 1, 20))
        else:
            fibres = random.standard_normal(4 * side) * random.random(4 * side) ** 2 * 2
            pattern = np.interp(phase / random.uniform(1, 2), np.arange(4 * side) - 2 * side, fibres)
            pattern = pattern * np.exp(0.6 * cloud(random, side, 12))
        where = cloud(random, side, 3) > random.uniform(-0.8, 0.5)
        photo = photo + log_uniform(random, 3, 25) * pattern * where
    return np.clip(photo, 0, 255)


class Library:
    """The photographs and the real noisy shots that may be trained on."""

    def __init__(self, data: Path) -> None:
        self.photos = [self.read(path) for path in sorted((data / "bsd-train").glob("*.jpg"))]
        self.shots = [
            [(self.read(path), self.read(Path(str(path).replace("_real", "_mean")))) for path in sorted(paths)]
            for paths in ((data / "cc15").glob("*_1_real.png"), (data / "polyu").glob("Canon*_real.JPG"))
        ]
        if not self.photos or not all(self.shots):
            raise SystemExit(f"{data} must hold the folders bsd-train, cc15 and polyu.")

    @staticmethod
    def read(path: Path) -> Image:
        return np.array(cv2.imread(str(path))[..., ::-1])

    def shot(self, random: Generator, side: int) -> tuple[Image, Image]:
        """The same crop of one real shot and of the mean of many."""
        group = self.shots[random.integers(len(self.shots))]
        both = crop(random, np.dstack(group[random.integers(len(group))]), side)
        return both[..., :3], both[..., 3:]

    def photo(self, random: Generator, side: int) -> Image:
        photo = self.photos[random.integers(len(self.photos))]
        zoom = 1 if random.random() < 0.5 else log_uniform(random, 0.6, 3)
        part = crop(random, photo, min(int(side / zoom), *photo.shape[:2]))
        if len(part) != side:
            part = resize(part, side, side, cv2.INTER_AREA if len(part) > side else cv2.INTER_CUBIC)
        if random.random() < 0.15:
            part += random.uniform(0.3, 1.2) * (part - blur(part, 1))
        if random.random() < 0.5:
            part = 255 * (np.clip(part, 0, 255) / 255) ** log_uniform(random, 0.7, 1.8)
            part = part[..., random.permutation(3)] * random.uniform(0.4, 1.25)
        return np.clip(part, 0, 255)

    def textile(self, random: Generator, side: int) -> Image:
        return combed(random, self.photo(random, side))

    def scene(self, random: Generator, side: int) -> Image:
        makers: list[Callable[[Generator, int], Image]] = [self.photo, self.textile, text, drawing, stars, cells, head]
        maker = makers[random.choice(len(makers), p=[0.68, 0.04, 0.06, 0.05, 0.04, 0.09, 0.04])]
        return np.ascontiguousarray(maker(random, side), np.float32)
