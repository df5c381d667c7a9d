// Pan, zoom and the divider. It draws the pictures that it is given, each where its view lies.
import { byId } from "./dom.js";

const LEAST_ZOOM = 1 / 16;
const MOST_ZOOM = 32;
const KEY_PAN = 60;
const KEY_SPLIT = 0.02;
const CLICK_SLACK = 4;
const WHEEL_STEP = 60;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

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
        const fit = Math.min(this.canvas.clientWidth / size.width, this.canvas.clientHeight / size.height);
        this.zoom = clamp(2 ** Math.floor(Math.log2(fit)), 1, MOST_ZOOM);
        this.#listenToPointer();
        this.#listenToKeys();
        this.#listenToDivider();
        new ResizeObserver(() => this.#moved()).observe(this.canvas);
    }

    /** The pixels in view. Zoomed out, only every step-th is fetched. */
    get view() {
        const first = this.#pixelAt(0, 0);
        const last = this.#pixelAt(this.canvas.clientWidth, this.canvas.clientHeight);
        const x = clamp(first.x, 0, this.size.width - 1);
        const y = clamp(first.y, 0, this.size.height - 1);
        return {
            x,
            y,
            width: clamp(last.x + 1, x + 1, this.size.width) - x,
            height: clamp(last.y + 1, y + 1, this.size.height) - y,
            step: Math.max(1, 1 / this.zoom),
        };
    }

    /** Takes the left and the right side, each as { view, picture } or nothing. */
    show(...sides) {
        this.sides = sides;
        this.#draw();
    }

    mark(pixel) {
        this.marked = pixel;
        this.#draw();
    }

    /** The pixel at the given place on the canvas stays there. */
    zoomBy(factor, left = this.canvas.clientWidth / 2, top = this.canvas.clientHeight / 2) {
        const zoom = clamp(this.zoom * factor, LEAST_ZOOM, MOST_ZOOM);
        const shift = zoom / this.zoom - 1;
        this.zoom = zoom;
        this.#pan((left - this.canvas.clientWidth / 2) * shift, (top - this.canvas.clientHeight / 2) * shift);
    }

    get #origin() {
        return {
            left: Math.round(this.canvas.clientWidth / 2 - this.center.x * this.zoom),
            top: Math.round(this.canvas.clientHeight / 2 - this.center.y * this.zoom),
        };
    }

    #pixelAt(left, top) {
        return {
            x: Math.floor((left - this.#origin.left) / this.zoom),
            y: Math.floor((top - this.#origin.top) / this.zoom),
        };
    }

    #tell(kind, left, top) {
        const pixel = this.#pixelAt(left, top);
        const isInside = pixel.x >= 0 && pixel.y >= 0 && pixel.x < this.size.width && pixel.y < this.size.height;
        this.dispatchEvent(new CustomEvent(kind, { detail: isInside ? pixel : null }));
    }

    #pan(right, down) {
        this.center = {
            x: clamp(this.center.x + right / this.zoom, 0, this.size.width),
            y: clamp(this.center.y + down / this.zoom, 0, this.size.height),
        };
        this.#moved();
    }

    #moved() {
        byId("zoom").value = `${Math.round(100 * this.zoom)}%`;
        this.#draw();
        this.dispatchEvent(new Event("move"));
    }

    #draw() {
        const { canvas, zoom } = this;
        const { clientWidth: width, clientHeight: height } = canvas;
        const { left, top } = this.#origin;
        Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
        const context = canvas.getContext("2d");
        context.scale(devicePixelRatio, devicePixelRatio);
        context.imageSmoothingEnabled = false;
        this.sides.forEach((side, index) => {
            if (!side) return;
            const { view, picture } = side;
            context.save();
            context.rect(index * this.split * width, 0, index ? width : this.split * width, height);
            context.clip();
            context.drawImage(
                picture,
                left + view.x * zoom,
                top + view.y * zoom,
                picture.width * view.step * zoom,
                picture.height * view.step * zoom,
            );
            context.restore();
            context.beginPath();
        });
        if (!this.marked) return;
        context.strokeStyle = "#00e5ff";
        context.lineWidth = 2;
        context.strokeRect(left + this.marked.x * zoom - 3, top + this.marked.y * zoom - 3, zoom + 6, zoom + 6);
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
            if (!canvas.hasPointerCapture(event.pointerId)) return this.#tell("hover", event.offsetX, event.offsetY);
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
