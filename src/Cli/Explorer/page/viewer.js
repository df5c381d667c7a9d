// Pan, zoom and the divider. It draws the tiles that it is given, turned as the server says.
import { byId } from "./dom.js";

const LEAST_ZOOM = 1 / 64;
const MOST_ZOOM = 32;
const KEY_PAN = 60;
const KEY_SPLIT = 0.02;
const CLICK_SLACK = 4;
const WHEEL_STEP = 60;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** Laid over what is not the current result. It has a colour, so that it shows on the grey of a residual too. */
const VEIL = "#123c6e99";

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** Sends "move" when other pixels come into view, and "pick" and "hover" with a pixel. */
export class Viewer extends EventTarget {
    canvas = byId("view");
    split = 0.5;
    sides = [];

    constructor(size) {
        super();
        this.size = size;
        this.center = { x: size.width / 2, y: size.height / 2 };
        this.zoom = clamp(2 ** Math.floor(Math.log2(this.#fittingZoom)), 1, MOST_ZOOM);
        this.#listenToPointer();
        this.#listenToKeys();
        this.#listenToDivider();
        new ResizeObserver(() => this.#moved()).observe(this.canvas);
    }

    /** The pixels in view. */
    get view() {
        const corners = [this.#pixelAt(0, 0), this.#pixelAt(this.canvas.clientWidth, this.canvas.clientHeight)];
        const span = (axis, length) => {
            const [first, last] = corners.map((corner) => clamp(corner[axis], 0, length - 1)).sort((a, b) => a - b);
            return [first, last + 1 - first];
        };
        const [[x, width], [y, height]] = [span("x", this.size.width), span("y", this.size.height)];
        return { x, y, width, height };
    }

    /** Takes each side's tiles as { place, picture }, and stand-ins for those that it lacks. */
    show(...sides) {
        this.sides = sides;
        this.#draw();
    }

    /** Another page may have another size. */
    resize(size) {
        if (size.width !== this.size.width || size.height !== this.size.height)
            this.center = { x: size.width / 2, y: size.height / 2 };
        this.size = size;
    }

    fit() {
        this.center = { x: this.size.width / 2, y: this.size.height / 2 };
        this.zoom = clamp(this.#fittingZoom, LEAST_ZOOM, MOST_ZOOM);
        this.#moved();
    }

    mark(pixel) {
        this.marked = pixel;
        this.#draw();
    }

    /** The pixel at the given place on the canvas stays there. */
    zoomBy(factor, left = this.canvas.clientWidth / 2, top = this.canvas.clientHeight / 2) {
        const octave = (factor > 1 ? Math.floor : Math.ceil)(Math.log2(this.zoom * factor));
        const zoom = clamp(2 ** octave, LEAST_ZOOM, MOST_ZOOM);
        const shift = zoom / this.zoom - 1;
        this.zoom = zoom;
        this.#pan((left - this.canvas.clientWidth / 2) * shift, (top - this.canvas.clientHeight / 2) * shift);
    }

    get #turn() {
        return new DOMMatrix([...this.size.turn, 0, 0]);
    }

    get #fittingZoom() {
        const { x, y } = this.#turn.transformPoint({ x: this.size.width, y: this.size.height });
        return Math.min(this.canvas.clientWidth / Math.abs(x), this.canvas.clientHeight / Math.abs(y));
    }

    /** From the file's pixels to the canvas's. */
    get #toScreen() {
        const matrix = this.#turn.scale(this.zoom).translate(-this.center.x, -this.center.y);
        matrix.e = Math.round(matrix.e + this.canvas.clientWidth / 2);
        matrix.f = Math.round(matrix.f + this.canvas.clientHeight / 2);
        return matrix;
    }

    #pixelAt(left, top) {
        const { x, y } = this.#toScreen.inverse().transformPoint({ x: left, y: top });
        return { x: Math.floor(x), y: Math.floor(y) };
    }

    #tell(kind, left, top) {
        const pixel = this.#pixelAt(left, top);
        const isInside = pixel.x >= 0 && pixel.y >= 0 && pixel.x < this.size.width && pixel.y < this.size.height;
        this.dispatchEvent(new CustomEvent(kind, { detail: isInside ? pixel : null }));
    }

    #pan(right, down) {
        const { x, y } = this.#turn.inverse().transformPoint({ x: right / this.zoom, y: down / this.zoom });
        this.center = {
            x: clamp(this.center.x + x, 0, this.size.width),
            y: clamp(this.center.y + y, 0, this.size.height),
        };
        this.#moved();
    }

    #moved() {
        byId("zoom").value = `${Math.round(100 * this.zoom)}%`;
        this.#draw();
        this.dispatchEvent(new Event("move"));
        if (this.pointer) this.#tell("hover", ...this.pointer);
    }

    /** Runs a drawing in the file's pixels, between two shares of the canvas's width. */
    #within(from, to, draw) {
        const context = this.canvas.getContext("2d");
        context.save();
        context.beginPath();
        context.rect(from * this.canvas.width, 0, (to - from) * this.canvas.width, this.canvas.height);
        context.clip();
        context.setTransform(new DOMMatrix().scale(devicePixelRatio).multiply(this.#toScreen));
        context.imageSmoothingEnabled = false;
        draw(context);
        context.restore();
    }

    #draw() {
        const { canvas, zoom, marked } = this;
        Object.assign(canvas, {
            width: canvas.clientWidth * devicePixelRatio,
            height: canvas.clientHeight * devicePixelRatio,
        });

        // Each tile covers the pixel of the screen that it ends in, so that no seam shows at an odd zoom.
        const overlap = Number.isInteger(Math.log2(zoom)) ? 0 : 1 / zoom;
        const lay = (context, { place: { x, y, width, height }, picture }) => {
            if (this.size.hasAlpha) context.clearRect(x, y, width, height);
            context.drawImage(picture, x, y, width + overlap, height + overlap);
        };
        const edges = [0, this.split, 1];
        for (const [side, { tiles, standIns }] of this.sides.entries()) {
            this.#within(edges[side], edges[side + 1], (context) => {
                standIns.forEach((tile) => lay(context, tile));
                context.fillStyle = VEIL;
                if (standIns.length) context.fillRect(0, 0, this.size.width, this.size.height);
                tiles.forEach((tile) => lay(context, tile));
            });
        }
        if (!marked) return;
        this.#within(0, 1, (context) => {
            Object.assign(context, { strokeStyle: "#00e5ff", lineWidth: 2 / zoom });
            context.strokeRect(marked.x - 3 / zoom, marked.y - 3 / zoom, 1 + 6 / zoom, 1 + 6 / zoom);
        });
    }

    #listenToPointer() {
        const { canvas } = this;
        let dragged = 0;
        let turned = 0;
        canvas.onpointerdown = (event) => {
            canvas.setPointerCapture(event.pointerId);
            dragged = 0;
        };
        canvas.onpointermove = (event) => {
            this.pointer = [event.offsetX, event.offsetY];
            if (!canvas.hasPointerCapture(event.pointerId)) return this.#tell("hover", ...this.pointer);
            dragged += Math.hypot(event.movementX, event.movementY);
            if (dragged > CLICK_SLACK) this.#pan(-event.movementX, -event.movementY);
        };
        canvas.onpointerup = (event) => {
            if (dragged <= CLICK_SLACK) this.#tell("pick", event.offsetX, event.offsetY);
        };
        canvas.onwheel = (event) => {
            event.preventDefault();
            turned += event.deltaY;
            if (Math.abs(turned) < WHEEL_STEP) return;
            this.zoomBy(turned < 0 ? 2 : 0.5, event.offsetX, event.offsetY);
            turned = 0;
        };
    }

    #listenToKeys() {
        this.canvas.onkeydown = ({ key }) => {
            if (key in ARROWS) this.#pan(...ARROWS[key].map((sign) => sign * KEY_PAN));
            if (key === "Enter") this.#tell("pick", this.canvas.clientWidth / 2, this.canvas.clientHeight / 2);
        };
    }

    #listenToDivider() {
        const divider = byId("divider");
        const place = (split) => {
            this.split = clamp(split, 0, 1);
            divider.style.left = `${100 * this.split}%`;
            divider.ariaValueNow = Math.round(100 * this.split);
            this.#draw();
        };
        divider.onpointerdown = (event) => divider.setPointerCapture(event.pointerId);
        divider.onpointermove = (event) => {
            const { left, width } = this.canvas.getBoundingClientRect();
            if (divider.hasPointerCapture(event.pointerId)) place((event.clientX - left) / width);
        };
        divider.onkeydown = ({ key }) => place(this.split + KEY_SPLIT * (ARROWS[key]?.[0] ?? 0));
    }
}
