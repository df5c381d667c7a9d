// Samples of a part of the image, and their way to the screen.

/** What was removed is shown so many times stronger, about middle grey. */
const REMOVED_GAIN = 3;

export class Layer {
    constructor(view, buffer, about) {
        this.view = view;
        this.channels = about.channels;
        this.width = Math.ceil(view.width / view.step);
        this.height = Math.ceil(view.height / view.step);
        this.samples = about.isBytes ? new Uint8Array(buffer) : new Float32Array(buffer);
    }

    /** The samples of a pixel of the image, if the layer has it. */
    at(x, y) {
        const column = Math.floor((x - this.view.x) / this.view.step);
        const row = Math.floor((y - this.view.y) / this.view.step);
        if (column < 0 || row < 0 || column >= this.width || row >= this.height) return [];
        const start = (row * this.width + column) * this.channels;
        return [...this.samples.subarray(start, start + this.channels)];
    }

    /** A canvas of the samples between two levels; or, given the layer before, of what was removed. */
    picture(black, white, before) {
        const key = `${black} ${white} ${Boolean(before)}`;
        if (this.painted?.key === key) return this.painted.canvas;
        const { samples, channels } = this;
        const gain = 255 / (white - black || 1);
        const image = new ImageData(this.width, this.height);
        const bytes = image.data;
        const next = channels === 1 ? 0 : 1;
        const level = before
            ? (i) => 128 + REMOVED_GAIN * gain * (before.samples[i] - samples[i])
            : (i) => gain * (samples[i] - black);
        for (let from = 0, to = 0; to < bytes.length; from += channels, to += 4) {
            bytes[to] = level(from);
            bytes[to + 1] = level(from + next);
            bytes[to + 2] = level(from + 2 * next);
            bytes[to + 3] = 255;
        }
        const canvas = new OffscreenCanvas(this.width, this.height);
        canvas.getContext("2d").putImageData(image, 0, 0);
        this.painted = { key, canvas };
        return canvas;
    }
}
