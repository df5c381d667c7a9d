"""Noisy pictures whose noise is known, for the meter to learn from."""

from dataclasses import dataclass
from enum import IntEnum

import cv2
import numpy as np
from numpy.random import Generator

import spectra
from scenes import Image, Library, blur, body, cloud, head, log_uniform, resize, text


class Family(IntEnum):
    """In the order of the engine's NoiseFamily."""

    GAUSSIAN = 0
    POISSON = 1
    SPECKLE = 2
    RICIAN = 3
    CAMERA = 4


@dataclass
class Example:
    picture: Image
    noise: Image  # As it was before clipping, and without the impulses.
    family: Family
    impulses: float = 0
    painted: Image | None = None  # Where the picture shows something other than its noise.


def white(random: Generator, like: Image) -> Image:
    return random.standard_normal(like.shape, np.float32)


def grain(random: Generator, like: Image) -> Image:
    """Noise of unit variance whose neighbours are alike: blurred, enlarged or smeared along the rows."""
    noise, kind, side = white(random, like), random.random(), len(like)
    if random.random() < 0.3:
        noise = noise * random.uniform(0, 1) + white(random, like[..., :1])
    if kind < 0.5:
        noise = blur(noise, log_uniform(random, 0.35, 1.6)) + random.choice([0, 0, 0.1]) * white(random, like)
    elif kind < 0.9:
        small = int(side / random.uniform(1.1, 3))
        noise = resize(noise[:small, :small], side, side, random.choice([cv2.INTER_CUBIC, cv2.INTER_LINEAR]))
    else:
        noise = noise + random.uniform(0.1, 0.6) * np.roll(noise, 1, int(random.integers(2)))
    return noise / noise.std()


def field(random: Generator, side: int) -> Image:
    if random.random() < 0.5:
        return np.exp(cloud(random, side, int(random.integers(2, 4))) * random.uniform(0.1, 0.6))
    ramp = np.linspace(log_uniform(random, 0.1, 1), 1.5, side, dtype=np.float32)
    return np.rot90(np.tile(ramp, (side, 1)), int(random.integers(4)))[..., None]


def camera(random: Generator, scene: Image) -> Example:
    """Mosaic, shot noise, white balance, demosaicing, gamma, then the camera's own smoothing and sharpening."""
    balance = np.array([random.uniform(1, 2.2), 1, random.uniform(1, 2)], np.float32) ** random.choice([0, 1, 1])
    light = (scene / 255) ** 2.2 / balance
    mosaic = light[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
    well = log_uniform(random, 60, 5000)
    shot = mosaic + np.sqrt(mosaic / well + (random.uniform(0.3, 3) / well) ** 2) * white(random, mosaic)
    method = random.choice([cv2.COLOR_BayerBG2RGB_EA, cv2.COLOR_BayerBG2RGB])
    processed = random.random() < 0.65
    smoothing, sharpening, chroma = random.uniform(0, 1), random.uniform(0, 1.5), log_uniform(random, 0.5, 4)

    def develop(raw: Image) -> Image:
        linear = cv2.cvtColor((np.clip(raw, 0, 1) * 65535).astype(np.uint16), method) / np.float32(65535)
        image: Image = 255 * np.minimum(linear * balance, 1).astype(np.float32) ** (1 / 2.2)
        if not processed:
            return image
        luma = image.mean(2, keepdims=True)
        soft = luma + smoothing * (blur(luma, 0.9) - luma)
        return np.array(soft + sharpening * (soft - blur(soft, 1.3)) + blur(image - luma, chroma))

    picture = develop(shot)
    return Example(picture, picture - develop(mosaic), Family.CAMERA)


def real(random: Generator, library: Library, scene: Image) -> Example:
    """A real shot, or its noise on another scene."""
    shot, mean = library.shot(random, len(scene))
    under = mean if random.random() < 0.5 else blur(scene, log_uniform(random, 0.5, 2))
    noise = (shot - mean) * (1 if under is mean and random.random() < 0.6 else log_uniform(random, 0.6, 2))
    return Example(under + noise, noise, Family.CAMERA)


def photons(random: Generator, scene: Image) -> Example:
    light = 255 * (scene / 255) ** random.choice([1, 1, 2.2]) + random.choice([0, log_uniform(random, 0.5, 20)])
    gain = 255 / log_uniform(random, 0.7, 4000)
    noise = (random.poisson(light / gain) * gain - light).astype(np.float32)
    if random.random() < 0.25:  # A photomultiplier's pulses vary in height.
        noise += np.sqrt(np.maximum(light + noise, 0) * gain) * random.uniform(0.1, 0.5) * white(random, light)
    if random.random() < 0.5:
        noise += min(gain * log_uniform(random, 0.1, 8), 12) * white(random, light)
    if random.random() < 0.2:
        noise = noise + random.uniform(0, 0.4) * np.roll(noise, 1, int(random.integers(2)))
    elif random.random() < 0.12:
        gains = spectra.gain(random, len(noise), spectra.lag)
        noise = spectra.filtered(noise, gains / np.sqrt(np.mean(abs(gains) ** 2)) ** 0.5)
    return Example(light + noise, noise, Family.POISSON)


def speckle(random: Generator, scene: Image) -> Example:
    looks = log_uniform(random, 1, 100)
    factor = random.gamma(looks, 1 / looks, scene.shape).astype(np.float32)
    factor = blur(factor, random.uniform(0.4, 1.2)) if random.random() < 0.25 else factor
    return Example(scene * factor, scene * (factor - 1), Family.SPECKLE)


def rician(random: Generator, scene: Image) -> Example:
    level = log_uniform(random, 2, 45) * (field(random, len(scene)) if random.random() < 0.25 else 1)
    noise = level * white(random, scene)
    picture = np.hypot(scene + noise, level * white(random, scene))

    # Without dark parts it cannot be told from Gaussian noise, and need not be.
    return Example(picture, noise, Family.RICIAN if np.mean(scene < level) > 0.05 else Family.GAUSSIAN)


def additive(random: Generator, scene: Image, is_white: bool) -> Example:
    noise = white(random, scene) * log_uniform(random, 1.5, 70) if is_white else grain(random, scene)
    noise = noise if is_white else noise * log_uniform(random, 3, 30)
    if random.random() < 0.15:
        noise = noise * random.uniform(0.4, 1.4, scene.shape[2]).astype(np.float32)
    if random.random() < 0.2:
        noise = noise * field(random, len(scene))
    return Example(scene + noise, noise, Family.GAUSSIAN)


def stationary(random: Generator, scene: Image) -> Example:
    """Noise of any covariance. What shaped it may have shaped the picture too."""
    shape = spectra.any_shape(random)
    gains = spectra.gain(random, len(scene), shape)
    source = white(random, scene)
    if random.random() < 0.3:
        source = source * random.uniform(0, 1) + white(random, scene[..., :1])
    noise = spectra.filtered(source, gains)
    noise = noise / noise.std() + random.choice([0, 0, random.uniform(0, 0.6)]) * white(random, scene)
    noise = noise * log_uniform(random, 3.5, 28) * (field(random, len(scene)) if random.random() < 0.12 else 1)
    if shape not in (spectra.ramp, spectra.arbitrary) and random.random() < (0.7 if shape is spectra.band else 0.2):
        scene = spectra.filtered(scene, gains)
    return Example(scene + noise, noise, Family.GAUSSIAN)


def scan(random: Generator, side: int) -> Example:
    """A slice of CT, or of MRI or PET as it is after zero-filling, smoothing or registration."""
    shapes: list[spectra.Shape] = [spectra.ramp, spectra.band, spectra.wide, spectra.shifted]
    shape = shapes[random.choice(len(shapes), p=[0.35, 0.35, 0.15, 0.15])]
    scene = (body if random.random() < (0.7 if shape is spectra.ramp else 0.15) else head)(random, side)[..., :1]
    gains = spectra.gain(random, side, shape)
    level = log_uniform(random, 1.5, 25) * (field(random, side) if random.random() < 0.4 else 1)
    if shape is spectra.wide:
        counts = spectra.filtered(np.sqrt(scene + 2) * white(random, scene), gains)
        noise = level * counts / counts.std()
        return Example(spectra.filtered(scene, gains) + noise, noise, Family.POISSON)
    both = spectra.filtered(white(random, scene) + 1j * white(random, scene), gains)
    both = (level * both / both.real.std()).astype(np.complex64)
    if shape is spectra.ramp:
        return Example(scene + both.real, both.real, Family.GAUSSIAN)
    family = Family.RICIAN if np.mean(scene < level) > 0.05 else Family.GAUSSIAN
    return Example(abs(spectra.filtered(scene, gains) + both), both.real, family)


def compress(random: Generator, example: Example) -> Example:
    quality = [cv2.IMWRITE_JPEG_QUALITY, int(random.integers(40, 98))]

    def jpeg(image: Image) -> Image:
        _, file = cv2.imencode(".jpg", np.clip(np.rint(image[..., ::-1]), 0, 255).astype(np.uint8), quality)
        return np.reshape(cv2.imdecode(file, cv2.IMREAD_UNCHANGED), image.shape)[..., ::-1].astype(np.float32)

    # What the clean picture would have lost too is not noise.
    clean, picture = example.picture - example.noise, jpeg(example.picture)
    errors = picture - clean, picture - jpeg(clean)
    noise = np.where(blur(errors[0] ** 2, 3) < blur(errors[1] ** 2, 3), *errors)
    return Example(picture, noise, Family.CAMERA)


def strike(random: Generator, example: Example) -> None:
    example.impulses = log_uniform(random, 0.001, 0.5) if random.random() < 0.5 else random.uniform(0.03, 0.5)
    shape, kind = example.picture.shape, random.random()
    values = random.uniform(0, 255, shape) if kind < 0.6 else 255 * (random.random(shape) < random.choice([0.5, 1]))
    struck = random.random(shape if random.random() < 0.7 else (*shape[:2], 1)) < example.impulses
    example.picture = np.where(struck, values, example.picture).astype(np.float32)


def paint(random: Generator, example: Example) -> None:
    """Bars, a frame or a caption, flat or with faint noise of their own."""
    side, channels = example.picture.shape[1:]
    painted = np.zeros((side, side, 1), bool)
    for turn in ([0], [0, 2], [0, 1, 2, 3])[random.integers(3)]:
        np.rot90(painted, turn)[: int(side * random.uniform(0.03, 0.25))] = True
    cover = text(random, side)[..., :channels] if random.random() < 0.3 else random.choice([0, 16, 128, 255])
    faint = random.choice([0, 1]) * random.uniform(0.02, 0.25) * example.noise.std() * white(random, example.noise)
    example.painted = np.rot90(painted, int(random.integers(2)))
    example.picture = np.where(example.painted, cover + faint, example.picture).astype(np.float32)


def draw(random: Generator, library: Library, frames: list[tuple[Image, Image]]) -> Example:
    """Frames are those of coded clips, each with its noise."""
    side = int(random.choice([48, 96, 160, 256, 320], p=[0.04, 0.08, 0.18, 0.45, 0.25]))
    shares = dict(none=0.13, white=0.2, grain=0.07, camera=0.095, real=0.09, photons=0.105, speckle=0.03, rician=0.04)
    shares |= dict(stationary=0.15, scan=0.055, coded=0.035)
    kind = random.choice(list(shares), p=list(shares.values()))
    if kind == "coded":
        frame, noise = frames[int(random.integers(len(frames)))]
        return Example(frame, noise, Family.CAMERA)
    if kind == "scan":
        return scan(random, side)
    scene = library.scene(random, side)
    is_grey = random.random() < dict(camera=0.15, real=0.15, photons=0.75, speckle=0.8, rician=1, stationary=0.7).get(
        kind, 0.5
    )
    if is_grey and kind not in ("camera", "real"):
        scene = scene.mean(2, keepdims=True)

    example = {
        "none": lambda: Example(scene, 0 * scene, Family.GAUSSIAN),
        "white": lambda: additive(random, scene, is_white=True),
        "grain": lambda: additive(random, scene, is_white=False),
        "stationary": lambda: stationary(random, scene),
        "camera": lambda: camera(random, scene),
        "real": lambda: real(random, library, scene),
        "photons": lambda: photons(random, scene),
        "speckle": lambda: speckle(random, scene),
        "rician": lambda: rician(random, scene),
    }[kind]()
    if is_grey:
        example.picture, example.noise = (each.mean(2, keepdims=True) for each in (example.picture, example.noise))
    if kind in ("none", "white", "grain", "camera") and random.random() < (0.4 if kind == "camera" else 0.15):
        example = compress(random, example)
    elif kind in ("none", "white", "photons") and random.random() < 0.2:
        strike(random, example)
    if example.noise.std() > 3 and side > 96 and random.random() < 0.1:
        paint(random, example)
    if random.random() < (0.35 if kind in ("photons", "speckle", "rician", "stationary") else 0.8):
        example.picture = np.clip(np.rint(example.picture), 0, 255)
    return example
