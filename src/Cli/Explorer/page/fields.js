// The filter's settings as a form. Each number in a text gets a slider.
import { brief, byId, element } from "./dom.js";

/** A slider spans so many octaves on either side of the number as it was typed. */
const OCTAVES = 3;

/** A number, unless it is part of a name such as l2. */
const NUMBER = /(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/gi;

const FIELDS = {
    auto: [
        { key: "quality", usual: "balanced", choices: ["fast", "balanced", "best"] },
        { key: "noise", usual: "auto", choices: ["auto", "gaussian", "poisson", "rician", "speckle"] },
        { key: "sigma", label: "σ", usual: "", hint: "measured" },
        { key: "strength", usual: "1", range: { min: 0, max: 3, step: 0.05 } },
        { key: "chroma-strength", label: "Colour", usual: "1", range: { min: 0, max: 3, step: 0.05 } },
    ],
    nlm: [
        { key: "kernel", usual: "tukey(2.1*sigma)" },
        { key: "distance", usual: "l2" },
        { key: "spatial", usual: "", hint: "none; try gaussian(4)" },
        { key: "estimator", usual: "l2" },
        { key: "patch", usual: "7", range: { min: 1, max: 21, step: 2 } },
        { key: "search", usual: "21", range: { min: 1, max: 41, step: 2 } },
    ],
};

export class Form {
    values = { auto: {}, nlm: {} };

    /** Settings that were given and have no field of their own are shown as text. */
    constructor({ method, settings: given, kernels }, onChange) {
        const options = kernels.map((text) => new Option(text.split("(")[0], text));
        byId("kernels").append(...options);
        byId("kernels").oninput = ({ target }) => {
            this.set("kernel", target.value);
            target.value = "";
        };
        this.onChange = onChange;
        this.fields = structuredClone(FIELDS);
        for (const [key, value] of Object.entries(given)) {
            if (key === "method") continue;
            this.values[method][key] = value;
            if (!this.fields[method].some((field) => field.key === key)) this.fields[method].push({ key, usual: "" });
        }
        this.choose(method);
    }

    /** As the command line would take them: only what differs from the usual. */
    get settings() {
        const values = this.values[this.method];
        const changed = this.fields[this.method]
            .filter(({ key, usual }) => values[key]?.trim() && values[key] !== usual)
            .map(({ key }) => [key, values[key]]);
        const settings = Object.fromEntries(changed);
        if (this.method === "nlm") return { kernel: FIELDS.nlm[0].usual, ...settings };
        return settings.kernel ? { method: "auto", ...settings } : settings;
    }

    /** All that is needed to come back to these settings. */
    snapshot() {
        return { method: this.method, values: structuredClone(this.values), settings: this.settings };
    }

    restore({ method, values }) {
        this.values = structuredClone(values);
        this.choose(method);
    }

    /** Goes back to a snapshot's method and its values. The other method keeps its own, and a typed kernel is offered. */
    returnTo({ method, values }) {
        const typed = this.values[method].kernel;
        if (typed && typed !== values[method].kernel) this.offer(typed, "Typed");
        this.restore({ method, values: { ...this.values, [method]: values[method] } });
    }

    /** Puts a kernel at the top of the list to pick from. */
    offer(kernel, origin) {
        byId("kernels").options[0].after(new Option(`${origin}: ${kernel}`, kernel));
    }

    choose(method) {
        this.method = method;
        for (const each of Object.keys(FIELDS)) byId(each).ariaPressed = each === method;
        byId("tune").hidden = byId("kernels").hidden = method !== "nlm";
        byId("fields").replaceChildren(...this.fields[method].flatMap((field) => this.#row(field)));
    }

    set(key, value) {
        this.values[this.method][key] = value;
        this.choose(this.method);
        this.onChange();
    }

    #row({ key, label, usual, choices, range, hint }) {
        const id = `field-${key}`;
        const value = this.values[this.method][key] ?? usual;
        const title = element("label", { htmlFor: id }, label ?? key[0].toUpperCase() + key.slice(1));
        const store = (text) => {
            this.values[this.method][key] = text;
            this.onChange();
        };
        if (choices) {
            const options = choices.map((choice) => new Option(choice, choice, false, choice === value.toLowerCase()));
            return [title, element("select", { id, oninput: ({ target }) => store(target.value) }, ...options)];
        }
        if (range) {
            const shown = element("output", {}, value);
            const oninput = ({ target }) => store((shown.value = target.value));
            return [
                title,
                element(
                    "div",
                    { className: "sliders" },
                    element("input", { id, type: "range", ...range, value, oninput }),
                    shown,
                ),
            ];
        }
        const text = element("input", {
            id,
            type: "text",
            value,
            placeholder: hint ?? usual,
            spellcheck: false,
            autocomplete: "off",
        });
        const sliders = element("div", { className: "sliders" }, ...slidersOf(text, key, store));
        text.oninput = () => {
            sliders.replaceChildren(...slidersOf(text, key, store));
            store(text.value);
        };
        return [title, text, sliders];
    }
}

function slidersOf(text, key, store) {
    return [...text.value.matchAll(NUMBER)].flatMap(([typed], index) => {
        const shown = element("output", {}, typed);
        const oninput = ({ target }) => {
            const octaves = target.valueAsNumber;
            shown.value = brief(Number(typed) === 0 ? Math.max(octaves, 0) : typed * 2 ** octaves);
            target.ariaValueText = shown.value;
            let seen = 0;
            text.value = text.value.replace(NUMBER, (number) => (seen++ === index ? shown.value : number));
            store(text.value);
        };
        const ariaLabel = `Number ${index + 1} of the ${key}`;
        return [
            element("input", { type: "range", min: -OCTAVES, max: OCTAVES, step: 0.05, value: 0, ariaLabel, oninput }),
            shown,
        ];
    });
}
