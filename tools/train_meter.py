"""Trains the noise meter, and writes its weights and the fixture that holds the engine to it. See docs/blind.md."""

import argparse
import json
from pathlib import Path

import cv2
import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor
from torch.nn import functional

import meter
from noises import Example, draw
from scenes import Image, Library

ROOT = Path(__file__).resolve().parent.parent
SEED, BATCH, BAG = 1, 32, meter.CELLS**2
LEVEL_FLOOR, SHAPE_FLOOR, IMPULSE_FLOOR = 1.0, 0.1, 0.003  # Under these, errors cease to count in proportion.
CAUTION = 1.25  # Reading too much noise costs so many times more than reading too little.


def lesson(random: Generator, example: Example) -> dict[str, Image] | None:
    """One bag of a picture with the right answers, padded to a full bag."""
    corners = meter.choose(random, example.picture)
    if len(corners) == 0:
        return None
    seen, rough, rank = meter.features(meter.cut(example.picture, corners))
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
    by_patch["present"] = np.ones(len(corners))
    padded = {name: np.resize(value, (BAG, *value.shape[1:])) for name, value in by_patch.items()}
    padded["present"][len(corners) :] = 0
    whole = dict(shape=shape, impulses=np.array(example.impulses), family=np.array(example.family))
    return {
        name: value.astype(np.float16 if name == "seen" else np.float32) for name, value in (padded | whole).items()
    }


def lessons(library: Library, count: int) -> dict[str, Tensor]:
    random = np.random.default_rng(SEED)
    bags = [bag for _ in range(count) if (bag := lesson(random, draw(random, library))) is not None]

    # In about one picture of 700, the tail of a blur underflows or dips below zero.
    bags = [bag for bag in bags if bag["rough"].min() > 1e-7 and all(np.isfinite(each).all() for each in bag.values())]
    return {name: torch.from_numpy(np.stack([bag.pop(name) for bag in bags])) for name in list(bags[0])}


def miss(read: Tensor, truth: Tensor, floor: float) -> Tensor:
    """The error of a reading of log(value), on a scale that is logarithmic above the floor."""
    return torch.log((read.clamp(max=20).exp() + floor) / (truth + floor))


def losses(network: meter.Meter, batch: dict[str, Tensor]) -> Tensor:
    patch, bag = network(batch["seen"].float(), batch["present"], batch["rank"], batch["place"])
    evidence = batch["present"] * (1 - batch["painted"])
    evidence = evidence / evidence.sum(1, keepdim=True).clamp(min=1)
    error = miss(patch[..., 0] + batch["rough"].log(), batch["level"], LEVEL_FLOOR)
    cost = torch.maximum(CAUTION * error, -error)
    doubt = functional.smooth_l1_loss(patch[..., 1], (error.detach().abs() + 0.02).log(), reduction="none")
    painted = functional.binary_cross_entropy_with_logits(patch[..., 2], batch["painted"], batch["present"])

    level = (batch["level"] * evidence).sum(1)
    audible = level / (level + 2 * LEVEL_FLOOR)
    shape = miss(bag[:, :15], batch["shape"], SHAPE_FLOOR).abs()
    shape = shape[:, :4].mean(1) + batch["seen"][:, 0, -1] * (
        0.5 * shape[:, 4:12].mean(1) + 0.3 * shape[:, 12:].mean(1)
    )
    impulses = miss(bag[:, 15] - 5, batch["impulses"], IMPULSE_FLOOR).abs()
    family = functional.cross_entropy(bag[:, 16:], batch["family"].long(), reduction="none")
    parts = (cost * evidence).sum(1), 0.05 * (doubt * evidence).sum(1), 0.3 * painted, 0.7 * audible * shape
    return torch.stack([part.mean() for part in (*parts, 0.2 * impulses, 0.1 * audible * family)])


def train(data: dict[str, Tensor], steps: int) -> meter.Meter:
    torch.manual_seed(SEED)
    network = meter.Meter()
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


def save(network: meter.Meter) -> None:
    """Each layer's weights, input by input, and then its biases, as little-endian floats."""
    values = [parameter.detach().t().flatten().numpy() for parameter in network.parameters()]
    np.concatenate(values).astype("<f4").tofile(ROOT / "src/Engine.CSharp/Noise/Meter/weights.bin")

    cases = []
    for name, mode in ("camera-noisy.png", cv2.IMREAD_GRAYSCALE), ("coffee-noisy.png", cv2.IMREAD_COLOR):
        picture = np.atleast_3d(cv2.imread(str(ROOT / "samples" / name), mode))[..., ::-1]
        corners = meter.choose(np.random.default_rng(SEED), picture)[::7]
        seen, _, rank = meter.features(meter.cut(picture, corners))
        inputs = seen, np.ones(len(seen)), rank, corners / np.array(picture.shape[:2])
        patch, bag = network(*(torch.tensor(each, dtype=torch.float32)[None] for each in inputs))
        answers = {key: np.round(value[0].tolist(), 5).tolist() for key, value in dict(patches=patch, bag=bag).items()}
        cases.append(dict(picture=name, corners=corners.tolist(), **answers))
    (ROOT / "tests/Fixtures/meter.json").write_text(json.dumps(cases) + "\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds bsd-train, cc15 and polyu")
    parser.add_argument("--pictures", type=int, default=60_000)
    parser.add_argument("--steps", type=int, default=40_000)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    cv2.setNumThreads(1)
    np.seterr(all="ignore")
    save(train(lessons(Library(arguments.data), arguments.pictures), arguments.steps))


if __name__ == "__main__":
    main()
