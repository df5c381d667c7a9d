"""Trains the noise meter, and writes its weights and its test fixture. See docs/blind-method.md."""

import argparse
import json
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

import footage
import meter
from noises import Example, draw
from scenes import Image, Library

ROOT = Path(__file__).resolve().parent.parent
WEIGHTS = ROOT / "src/Engine.CSharp/Noise/Meter/weights.bin"
SEED, BATCH, BAG = 1, 32, meter.CELLS**2
CHUNK, CLIPS = 2000, 8  # The pictures that one worker makes at a time, and the coded clips among them.
LEVEL_FLOOR, SHAPE_FLOOR, IMPULSE_FLOOR = 1.0, 0.1, 0.003  # Under these, errors cease to count in proportion.
CAUTION = 1.25  # Reading too much noise costs so many times more than reading too little.


def true_spectrum(noise: Image, corners: Image) -> Image:
    """The amplitude in each bin over σ, of the brightness around some patches."""
    side = 2 * meter.SIDE
    inside = np.clip(corners[::2] - meter.SIDE // 2, 0, np.array(noise.shape[:2]) - side)
    windows = np.lib.stride_tricks.sliding_window_view(noise.mean(2, dtype=np.float32), (side, side))
    powers = meter.periodograms(windows[inside[:, 0], inside[:, 1]])
    mean = (powers / (powers.mean(1, keepdims=True) + LEVEL_FLOOR**2)).mean(0) + 1e-9
    mean[0] = mean[[1, meter.SIDE]].mean()  # The mean was taken out.
    return np.array(np.sqrt(mean / np.average(mean, weights=2 - (meter.DOWN % (meter.SIDE // 2) == 0))))


def lesson(random: Generator, example: Example) -> dict[str, Image] | None:
    """One bag of a picture with the right answers, padded to a full bag."""
    corners = meter.choose(random, example.picture)
    if len(corners) == 0:
        return None
    seen, rough, rank, bins = meter.features(meter.cut(example.picture, corners))
    noise = meter.cut(example.noise, corners)
    by_channel = noise.var((2, 3), ddof=1)
    variance = by_channel.mean(1)
    painted = 0 * rank if example.painted is None else meter.cut(example.painted, corners).mean((1, 2, 3))
    share = (painted == 0) / (variance + LEVEL_FLOOR**2)
    share /= share @ variance + 1e-9
    octaves = meter.band_means(meter.spectra(meter.axes(noise)) ** 2, meter.OCTAVES).reshape(len(noise), -1)
    shape = np.sqrt(np.hstack([share @ octaves, np.broadcast_to(share @ by_channel, 3)]))

    place = corners / np.array(example.picture.shape[:2])
    by_patch = dict(seen=seen, rough=rough, rank=rank, place=place, level=np.sqrt(variance), painted=painted > 0.1)
    by_patch |= dict(present=np.ones(len(corners)), bins=bins)
    padded = {name: np.resize(value, (BAG, *value.shape[1:])) for name, value in by_patch.items()}
    padded["present"][len(corners) :] = 0
    whole = dict(shape=shape, impulses=np.array(example.impulses), family=np.array(example.family))
    whole["spectrum"] = true_spectrum(example.noise, corners)
    return {
        name: value.astype(np.float16 if value.ndim > 1 else np.float32) for name, value in (padded | whole).items()
    }


def chunk(data: Path, number: int) -> dict[str, Image]:
    random, library = np.random.default_rng([SEED, number]), Library(data)
    frames = [frame for _ in range(CLIPS) for frame in footage.clip(random, library)]
    bags = [bag for _ in range(CHUNK) if (bag := lesson(random, draw(random, library, frames))) is not None]

    # In about one picture of 700, the tail of a blur underflows or dips below zero.
    bags = [bag for bag in bags if bag["rough"].min() > 1e-7 and all(np.isfinite(each).all() for each in bag.values())]
    return {name: np.stack([bag[name] for bag in bags]) for name in bags[0]}


def lessons(data: Path, count: int) -> dict[str, Tensor]:
    with ProcessPoolExecutor() as workers:
        chunks = list(workers.map(chunk, [data] * (count // CHUNK), range(count // CHUNK)))
    return {name: torch.from_numpy(np.concatenate([each.pop(name) for each in chunks])) for name in list(chunks[0])}


def miss(read: Tensor, truth: Tensor, floor: float) -> Tensor:
    """The error of a reading of log(value), on a scale that is logarithmic above the floor."""
    return torch.log((read.clamp(max=20).exp() + floor) / (truth + floor))


def losses(network: meter.Meter, batch: dict[str, Tensor]) -> Tensor:
    patch, bag, spectrum = network(*(batch[name].float() for name in ("seen", "present", "rank", "place", "bins")))
    evidence = batch["present"] * (1 - batch["painted"])
    evidence = evidence / evidence.sum(1, keepdim=True).clamp(min=1)
    error = miss(patch[..., 0] + batch["rough"].log(), batch["level"], LEVEL_FLOOR)
    cost = torch.maximum(CAUTION * error, -error)
    doubt = functional.smooth_l1_loss(patch[..., 1], (error.detach().abs() + 0.02).log(), reduction="none")
    painted = functional.binary_cross_entropy_with_logits(patch[..., 2], batch["painted"], batch["present"])

    level = (batch["level"] * evidence).sum(1)
    audible = level / (level + 2 * LEVEL_FLOOR)
    shape = miss(bag[:, :15], batch["shape"], SHAPE_FLOOR).abs()
    shape = shape[:, :4].mean(1) + batch["seen"][:, 0, meter.COLOR_FEATURE] * (
        0.5 * shape[:, 4:12].mean(1) + 0.3 * shape[:, 12:].mean(1)
    )
    impulses = miss(bag[:, 15] - 5, batch["impulses"], IMPULSE_FLOOR).abs()
    family = functional.cross_entropy(bag[:, 16:], batch["family"].long(), reduction="none")
    parts = (cost * evidence).sum(1), 0.05 * (doubt * evidence).sum(1), 0.3 * painted, 0.7 * audible * shape
    bins = miss(spectrum, batch["spectrum"], SHAPE_FLOOR).abs() * (0.5 + 0.5 * batch["spectrum"].clamp(max=4))
    others = 0.2 * impulses, 0.1 * audible * family, 0.5 * audible * bins.mean(1)
    return torch.stack([part.mean() for part in (*parts, *others)])


def train(network: meter.Meter, data: dict[str, Tensor], steps: int) -> meter.Meter:
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimizer, 2.5e-3, total_steps=steps, pct_start=0.05)
    held_out = len(data["seen"]) // 50
    for step in range(steps):
        chosen = torch.randint(held_out, len(data["seen"]), (BATCH,))
        optimizer.zero_grad()
        losses(network, {name: value[chosen] for name, value in data.items()}).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        if (step + 1) % max(steps // 20, 1) == 0:
            with torch.no_grad():
                print(step + 1, losses(network, {name: value[:held_out] for name, value in data.items()}), flush=True)
    return network


def load(network: meter.Meter) -> None:
    values = torch.from_numpy(np.fromfile(WEIGHTS, "<f4"))
    for parameter in network.parameters():
        own, values = values[: parameter.numel()], values[parameter.numel() :]
        parameter.data = own.reshape(parameter.t().shape).t().contiguous()


def save(network: meter.Meter) -> None:
    """Each layer's weights, input by input, and then its biases, as little-endian floats."""
    values = [parameter.detach().t().flatten().numpy() for parameter in network.parameters()]
    np.concatenate(values).astype("<f4").tofile(WEIGHTS)

    cases = []
    for name, mode in ("camera-noisy.png", cv2.IMREAD_GRAYSCALE), ("coffee-noisy.png", cv2.IMREAD_COLOR):
        picture = np.atleast_3d(cv2.imread(str(ROOT / "samples" / name), mode))[..., ::-1]
        corners = meter.choose(np.random.default_rng(SEED), picture)[::7]
        seen, _, rank, bins = meter.features(meter.cut(picture, corners))
        inputs = seen, np.ones(len(seen)), rank, corners / np.array(picture.shape[:2]), bins
        outputs = network(*(torch.tensor(each, dtype=torch.float32)[None] for each in inputs))
        names = "patches", "bag", "bins"
        answers = {name: np.round(value[0].tolist(), 5).tolist() for name, value in zip(names, outputs)}
        cases.append(dict(picture=name, corners=corners.tolist(), **answers))
    (ROOT / "tests/Fixtures/meter.json").write_text(json.dumps(cases) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds bsd-train, cc15 and polyu")
    parser.add_argument("--pictures", type=int, default=80_000)
    parser.add_argument("--resume", action="store_true", help="start from the weights that the engine has")
    parser.add_argument("--steps", type=int, default=50_000)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    np.seterr(all="ignore")
    torch.manual_seed(SEED)
    network = meter.Meter()
    if arguments.resume:
        load(network)
    save(train(network, lessons(arguments.data, arguments.pictures), arguments.steps))


if __name__ == "__main__":
    main()
