// The filter's settings and the pin, as one state with a history.
import { rowOf } from "./controls.js";
import { byId, showText } from "./dom.js";
import { History } from "./history.js";

const FIELDS = {
    auto: [
        { key: "quality", usual: "balanced", choices: ["fast", "balanced", "best"] },
        { key: "noise", usual: "auto", choices: ["auto", "gaussian", "poisson", "rician", "speckle"] },
        { key: "sigma", label: "σ", usual: "", hint: "measured" },
        { key: "strength", usual: "1", range: { min: 0, max: 3, step: 0.05 } },
        { key: "chroma-strength", label: "Colour", usual: "1", range: { min: 0, max: 3, step: 0.05 } },
        { key: "inner", label: "Inside", usual: "ridge", choices: ["ridge", "nlm", "bm3d", "wnnm"] },
        { key: "kernel", usual: "", hint: "the usual one; try tukey(2.1*sigma)" },
    ],
    nlm: [
        { key: "kernel", usual: "tukey(2.1*sigma)" },
        { key: "distance", usual: "l2" },
        { key: "spatial", usual: "", hint: "none; try gaussian(4)" },
        { key: "estimator", usual: "l2" },
        { key: "patch", usual: "7", range: { min: 1, max: 21, step: 2 } },
        { key: "search", usual: "21", range: { min: 1, max: 41, step: 2 } },
        { key: "taper", usual: "none", choices: ["none", "hat"] },
    ],
};

export class Form {
    /** Settings that were given and have no field of their own are shown as text. */
    constructor({ method, settings, kernels }, stored, onChange) {
        const given = Object.fromEntries(Object.entries(settings).filter(([key]) => key !== "method"));
        this.onChange = onChange;
        this.history = new History(stored, { method, values: { auto: {}, nlm: {}, [method]: given } });
        this.fields = structuredClone(FIELDS);
        for (const key of Object.keys(given))
            if (!this.fields[method].some((field) => field.key === key)) this.fields[method].push({ key, usual: "" });
        for (const field of Object.values(this.fields).flat())
            field.row = rowOf(field, (text, gesture) => this.set(field.key, text, gesture));
        byId("kernels").append(...kernels.map((text) => new Option(text.split("(")[0], text)));
        byId("kernels").oninput = ({ target }) => target.value && this.set("kernel", target.value, "list");
        this.#show();
    }

    /** The method, its values, and those as the command line would take them: only what differs from the usual. */
    get chosen() {
        const { method, values } = this.history.current;
        const changed = this.fields[method]
            .filter(({ key, usual }) => values[method][key]?.trim() && values[method][key] !== usual)
            .map(({ key }) => [key, values[method][key]]);
        const settings = Object.fromEntries(changed);
        const implied = method === "nlm" ? { kernel: FIELDS.nlm[0].usual } : settings.kernel && { method };
        return { method, values: values[method], settings: { ...implied, ...settings } };
    }

    get pinned() {
        return this.history.current.pinned;
    }

    pin(chosen) {
        this.#change((state) => (state.pinned = chosen));
    }

    choose(method) {
        this.#edit((state) => (state.method = method));
    }

    set(key, value, gesture) {
        this.#edit((state) => (state.values[state.method][key] = value), gesture);
    }

    /** Takes the pinned method and its values. The other method keeps its own. */
    returnToPin() {
        const { method, values } = this.pinned;
        this.#edit((state) => Object.assign(state, { method, values: { ...state.values, [method]: values } }));
    }

    /** Undoes, or with a step forwards redoes. */
    go(steps) {
        this.history.go(steps);
        this.#show();
        this.onChange();
    }

    /** Puts a tuned kernel at the top of the list to pick from. */
    offer(kernel) {
        this.#change((state) => (state.offered = kernel));
    }

    #edit(change, gesture) {
        this.#change(change, gesture);
        this.onChange();
    }

    #change(change, gesture) {
        const state = this.history.current;
        change(state);
        this.history.record(state, gesture);
        this.#show();
    }

    #show() {
        const { method, values, pinned, offered } = this.history.current;
        if (this.shownMethod !== method)
            byId("fields").replaceChildren(...this.fields[method].flatMap(({ row }) => row.nodes));
        this.shownMethod = method;
        for (const { key, usual, row } of this.fields[method]) row.show(values[method][key] ?? usual);
        for (const each of Object.keys(FIELDS)) byId(each).ariaPressed = each === method;
        Object.assign(byId("offered"), {
            hidden: !offered,
            disabled: !offered,
            value: offered ?? "",
            text: offered ? `Tuned: ${offered}` : "",
        });

        // The list stays on the kernel that was picked, so that the arrow keys go on from there.
        byId("kernels").hidden = method !== "nlm";
        byId("kernels").value = values.nlm.kernel;
        if (byId("kernels").selectedIndex < 0) byId("kernels").selectedIndex = 0;
        byId("undo").disabled = !this.history.has(-1);
        byId("redo").disabled = !this.history.has(1);
        const settings = Object.entries(pinned?.settings ?? {}).map((entry) => entry.join(" "));
        showText("pinned-settings", settings.join(", ") || "blind");
        byId("pinned").hidden = byId("flip").disabled = !pinned;
    }
}
