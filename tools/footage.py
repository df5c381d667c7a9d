"""Grainy clips that went through a video codec, for the meter to learn from. It needs ffmpeg with libx264."""

import subprocess

import cv2
import numpy as np
from numpy.random import Generator

from scenes import Image, Library, blur, log_uniform

SIDE, FRAMES = 256, 10


def ffmpeg(given: bytes, *arguments: str) -> bytes:
    return subprocess.run(["ffmpeg", "-v", "error", *arguments], input=given, capture_output=True, check=True).stdout


def coded(frames: Image, quality: int) -> Image:
    raw = ["-f", "rawvideo", "-pix_fmt", "gray"]
    samples = np.clip(np.rint(frames), 0, 255).astype(np.uint8).tobytes()
    encoder = ["-c:v", "libx264", "-threads", "1", "-crf", str(quality), "-f", "h264"]
    stream = ffmpeg(samples, *raw, "-s", f"{SIDE}x{SIDE}", "-i", "-", *encoder, "-")
    return np.frombuffer(ffmpeg(stream, "-f", "h264", "-i", "-", *raw, "-"), np.uint8).reshape(frames.shape)


def clip(random: Generator, library: Library) -> list[tuple[Image, Image]]:
    """Each decoded frame of a pan over a photograph, with its noise."""
    photo, speed = library.photo(random, 320).mean(2), random.uniform(0, 3, 2) * random.choice([0, 1, 1])
    moves = [np.array([[1, 0, -time * speed[0]], [0, 1, -time * speed[1]]]) for time in range(FRAMES)]
    clean = np.array([cv2.warpAffine(photo, move, (SIDE, SIDE), flags=cv2.INTER_CUBIC) for move in moves])[..., None]
    level = log_uniform(random, 4, 22) * (random.random() < 0.85)
    grain = level * random.standard_normal(clean.shape, np.float32)
    decoded = coded(clean + grain, int(random.integers(16, 31))).astype(np.float32)

    # A codec's own loss of detail, where that is all the error, is not noise.
    errors = decoded - clean
    return [(frame, (level > 0) * (error - 0.5 * blur(error, 3))) for frame, error in zip(decoded, errors)]
