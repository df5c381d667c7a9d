// The row of one setting. It is made once, and then shows each value in place, so that it never loses the cursor.
import { brief, element } from "./dom.js";

/** A slider spans so many octaves on either side of the number as it was typed. */
const OCTAVES = 3;

/** A number, unless it is part of a name such as l2. */
const NUMBER = /(?<![\w.])(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?/gi;

/** Gives the row's elements, and a function that shows a value. Each edit is stored with the name of its gesture. */
export function rowOf(field, store) {
    const { key, label, choices, range } = field;
    const id = `field-${key}`;
    const title = element("label", { htmlFor: id }, label ?? key[0].toUpperCase() + key.slice(1));
    const { nodes, show } = (choices ? choiceOf : range ? sliderOf : textOf)(id, field, store);
    return { nodes: [title, ...nodes], show };
}

function choiceOf(id, { choices }, store) {
    const options = choices.map((choice) => new Option(choice));
    const select = element("select", { id, oninput: () => store(select.value) }, ...options);
    return { nodes: [select], show: (value) => (select.value = value.toLowerCase()) };
}

function sliderOf(id, { range }, store) {
    const shown = element("output");
    const oninput = () => store((shown.value = slider.value), id);
    const slider = element("input", { id, type: "range", ...range, oninput });
    return {
        nodes: [element("div", { className: "sliders" }, slider, shown)],
        show: (value) => (slider.value = shown.value = value),
    };
}

/** Each number in the text gets a slider. */
function textOf(id, { key, usual, hint }, store) {
    const text = element("input", {
        id,
        type: "text",
        placeholder: hint ?? usual,
        spellcheck: false,
        autocomplete: "off",
    });
    const sliders = element("div", { className: "sliders" });
    const renew = () => sliders.replaceChildren(...slidersOf(text, key, store));

    // Typing on is one gesture, and deleting another. So is whatever replaces a selection, or comes after a move away.
    let gestures = 0;
    text.onblur = () => gestures++;
    text.onbeforeinput = () => void (gestures += text.selectionStart !== text.selectionEnd);
    text.oninput = ({ inputType }) => {
        renew();
        store(text.value, `${id} ${gestures} ${inputType}`);
    };
    function show(value) {
        if (text.value === value) return;
        const { selectionStart, selectionEnd } = text;
        const isAtEnd = selectionStart === text.value.length;
        text.value = value;
        if (!isAtEnd && document.activeElement === text) text.setSelectionRange(selectionStart, selectionEnd);
        renew();
    }

    return { nodes: [text, sliders], show };
}

function slidersOf(text, key, store) {
    return [...text.value.matchAll(NUMBER)].flatMap(([typed], index) => {
        const shown = element("output", {}, typed);
        const ariaLabel = `Number ${index + 1} of the ${key}`;
        const oninput = ({ target }) => {
            const octaves = target.valueAsNumber;
            shown.value = brief(Number(typed) === 0 ? Math.max(octaves, 0) : typed * 2 ** octaves);
            target.ariaValueText = shown.value;
            let seen = 0;
            text.value = text.value.replace(NUMBER, (number) => (seen++ === index ? shown.value : number));
            store(text.value, ariaLabel);
        };
        return [
            element("input", { type: "range", min: -OCTAVES, max: OCTAVES, step: 0.05, value: 0, ariaLabel, oninput }),
            shown,
        ];
    });
}
