// Which page and channel are shown, and between which levels.
import { ask } from "./api.js";
import { brief, byId, element, isPressed } from "./dom.js";

/** The question for what needs no view or filter. */
export const BARE = { page: 0, view: { x: 0, y: 0, width: 1, height: 1 }, settings: {} };

export class Stack {
    channel = 0;

    /** Takes the file's axes, the fastest first, and a snapshot to start from if there is one. */
    constructor(axes, start, onTurn, onLevels) {
        Object.assign(this, { axes, start, onTurn, indices: start?.indices ?? axes.map(() => 0) });
        this.channel = start?.channel ?? 0;
        const sliders = axes.map(({ name, size }, axis) =>
            this.#slider(name, size, this.indices[axis], (index) => (this.indices[axis] = index)),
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

    snapshot() {
        return { indices: this.indices, channel: this.channel, levels: this.levels, isFitted: isPressed("levels") };
    }

    /** Learns the shape of the page that the sliders name. 8-bit data start with their whole range. */
    async update() {
        const { page, channel, shape: last } = this;
        if (last?.page === page && last.channel === channel) return;
        const shape = await ask("page", { ...BARE, page, channel });

        // The sliders may have moved on meanwhile, or back.
        if (page !== this.page || channel !== this.channel) return this.update();
        this.shape = { ...shape, page, channel };
        const { width, height, type, channels, isColor, isBytes } = this.shape;
        byId("shape").textContent = `${width} × ${height}, ${type}`;
        for (const [place, mark] of [...byId("sides").children].entries()) mark.textContent = this.shape.sides?.[place];
        byId("stage").classList.toggle("transparent", this.shape.hasAlpha);
        if (!last) byId("levels").ariaPressed = this.start?.isFitted ?? !isBytes;
        if (!last || isPressed("levels")) this.#fitLevels();
        if (!last && this.start?.isFitted === false)
            for (const [id, level] of Object.entries(this.start.levels)) byId(id).value = level;
        if (last?.channels !== channels) {
            if (last) this.channel = 0;
            byId("channels").replaceChildren(
                this.#slider("Channel", isColor ? 1 : channels, this.channel, (index) => (this.channel = index)),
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

    #slider(name, size, value, store) {
        if (size === 1) return "";
        const shown = element("output", {}, `${value + 1} of ${size}`);
        const oninput = ({ target }) => {
            shown.value = `${target.valueAsNumber + 1} of ${size}`;
            store(target.valueAsNumber);
            this.onTurn();
        };
        return element("label", {}, name, element("input", { type: "range", max: size - 1, value, oninput }), shown);
    }
}
