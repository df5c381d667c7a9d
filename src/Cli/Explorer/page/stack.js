// Which page and channel are shown, and between which levels.
import { ask } from "./api.js";
import { brief, byId, element, isPressed } from "./dom.js";

/** The question for what needs no view or filter. */
export const BARE = { page: 0, view: { x: 0, y: 0, width: 1, height: 1 }, settings: {} };

export class Stack {
    channel = 0;

    /** Takes the file's axes, the fastest first. */
    constructor(axes, onTurn, onLevels) {
        Object.assign(this, { axes, onTurn, indices: axes.map(() => 0) });
        const sliders = axes.map(({ name, size }, axis) =>
            this.#slider(name, size, (index) => (this.indices[axis] = index)),
        );
        byId("axes").replaceChildren(...sliders, element("span", { id: "channels" }));
        for (const id of ["black", "white"]) {
            byId(id).oninput = () => {
                byId("levels").ariaPressed = false;
                onLevels();
            };
        }
        byId("levels").onclick = () => {
            byId("levels").ariaPressed = !isPressed("levels");
            this.#fitLevels();
            onLevels();
        };
    }

    get page() {
        return this.axes.reduceRight((page, { size }, axis) => page * size + this.indices[axis], 0);
    }

    get levels() {
        return { black: byId("black").valueAsNumber, white: byId("white").valueAsNumber };
    }

    /** Learns the shape of the page that the sliders name. 8-bit data start with their whole range. */
    async update() {
        const { page, channel, shape: last } = this;
        if (last?.page === page && last.channel === channel) return;
        this.shape = { ...(await ask("page", { ...BARE, page, channel })), page, channel };
        const { width, height, type, channels, isColor, isBytes } = this.shape;
        byId("shape").textContent = `${width} × ${height}, ${type}`;
        byId("stage").classList.toggle("transparent", this.shape.hasAlpha);
        if (!last) byId("levels").ariaPressed = !isBytes;
        if (!last || isPressed("levels")) this.#fitLevels();
        if (last?.channels !== channels) {
            this.channel = 0;
            byId("channels").replaceChildren(
                this.#slider("Channel", isColor ? 1 : channels, (index) => (this.channel = index)),
            );
        }
        byId("axes").hidden = !byId("axes").querySelector("input");
    }

    #fitLevels() {
        const { low, high, isBytes } = this.shape;
        const [black, white] = isBytes && !isPressed("levels") ? [0, 255] : [low, high];
        byId("black").value = brief(black, 5);
        byId("white").value = brief(white, 5);
    }

    #slider(name, size, store) {
        if (size === 1) return "";
        const shown = element("output", {}, `1 of ${size}`);
        const oninput = ({ target }) => {
            shown.value = `${target.valueAsNumber + 1} of ${size}`;
            store(target.valueAsNumber);
            this.onTurn();
        };
        return element("label", {}, name, element("input", { type: "range", max: size - 1, value: 0, oninput }), shown);
    }
}
