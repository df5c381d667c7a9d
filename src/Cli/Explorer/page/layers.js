// Tiles of samples from the server, and their way to the screen.
import { ask } from "./api.js";

/** A difference is shown so many times stronger, about middle grey. */
const DIFFERENCE_GAIN = 3;

/** Beyond so many pixels in all, the tiles that were used longest ago are forgotten, unless they are in view. */
const MOST_PIXELS = 2 ** 26;

/** The squares of a grid that meet the view, from its middle outwards. */
export function placesIn(view, side, size) {
    const places = [];
    for (let y = view.y - (view.y % side); y < view.y + view.height; y += side) {
        for (let x = view.x - (view.x % side); x < view.x + view.width; x += side)
            places.push({ x, y, width: Math.min(side, size.width - x), height: Math.min(side, size.height - y) });
    }
    const away = ({ x, y, width, height }) =>
        Math.hypot(2 * (x - view.x) + width - view.width, 2 * (y - view.y) + height - view.height);
    return places.sort((a, b) => away(a) - away(b));
}

class Tile {
    constructor(place, samples) {
        Object.assign(this, { place, samples, channels: samples.length / (place.width * place.height) });
    }

    /** The samples of a pixel of the image, if the tile has it. */
    at(x, y) {
        const [column, row] = [x - this.place.x, y - this.place.y];
        if (column < 0 || row < 0 || column >= this.place.width || row >= this.place.height) return [];
        const start = (row * this.place.width + column) * this.channels;
        return [...this.samples.subarray(start, start + this.channels)];
    }

    /** A canvas of the samples between two levels; or, given a base tile, of what they lack of it. */
    picture({ black, white }, base, alpha) {
        const inputs = [black, white, base, alpha];
        if (this.painted?.inputs.every((input, i) => input === inputs[i])) return this.painted.canvas;
        const { samples, channels, place } = this;
        const gain = 255 / (white - black || 1);
        const image = new ImageData(place.width, place.height);
        const bytes = image.data;
        const next = channels === 1 ? 0 : 1;
        const level = base
            ? (i) => 128 + DIFFERENCE_GAIN * gain * (base.samples[i] - samples[i])
            : (i) => gain * (samples[i] - black);
        for (let from = 0, to = 0; to < bytes.length; from += channels, to += 4) {
            bytes[to] = level(from);
            bytes[to + 1] = level(from + next);
            bytes[to + 2] = level(from + 2 * next);
            bytes[to + 3] = alpha ? alpha.samples[to / 4] : 255;
        }
        const canvas = new OffscreenCanvas(place.width, place.height);
        canvas.getContext("2d").putImageData(image, 0, 0);
        this.painted = { inputs, canvas };
        return canvas;
    }
}

/** A tile is found only by all that decides it, so none can pass for another's. */
export class Tiles {
    kept = new Map();

    find(kind, question) {
        return this.kept.get(Tiles.#key(kind, question));
    }

    async load(kind, question, isBytes) {
        const key = Tiles.#key(kind, question);
        let tile = this.kept.get(key);
        if (!tile) {
            const buffer = await ask(kind, kind === "after" ? question : { ...question, settings: {} });
            tile = new Tile(
                question.view,
                (isBytes && !question.map) || kind === "alpha" ? new Uint8Array(buffer) : new Float32Array(buffer),
            );
        }
        this.kept.delete(key);
        this.kept.set(key, tile);
    }

    /** Keeps at least so many of the latest. */
    trim(needed) {
        const area = ({ place }) => place.width * place.height;
        let pixels = [...this.kept.values()].reduce((sum, tile) => sum + area(tile), 0);
        for (const [key, tile] of this.kept) {
            if (pixels <= MOST_PIXELS || this.kept.size <= needed) return;
            pixels -= area(tile);
            this.kept.delete(key);
        }
    }

    static #key(kind, { page, channel, view, settings, map }) {
        return JSON.stringify([kind, page, channel, view, kind === "after" ? [settings, map] : null]);
    }
}
