// What the server says of a filter: the noise, the kernel's plot and laws, or the mistake.
import { brief, byId, element, showText } from "./dom.js";

const PLOT = { left: 6, width: 300, floor: 100, height: 94 };

function shape(tag, attributes, text = "") {
    const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
    made.textContent = text;
    return made;
}

function drawPlot({ end, curve, histogram }) {
    const across = (share) => PLOT.left + share * PLOT.width;
    const up = (value, all) =>
        PLOT.floor - (PLOT.height * (Number(value) || 0)) / (Math.max(...all.filter(Number.isFinite)) || 1);
    const bars = histogram.map(
        (count, i) =>
            `M${across(i / histogram.length)} ${PLOT.floor}V${up(count, histogram)}h${PLOT.width / histogram.length - 1}V${PLOT.floor}`,
    );
    const points = curve.map((weight, i) => `${across(i / (curve.length - 1))},${up(weight, curve)}`);
    const decade = 10 ** Math.floor(Math.log10(end / 2));
    const step = decade * [1, 2, 5].find((factor) => end / (factor * decade) <= 7);
    const ticks = Array.from({ length: Math.floor(end / step) + 1 }, (_, i) =>
        shape("text", { x: across((i * step) / end), y: PLOT.floor + 13 }, brief(i * step)),
    );
    byId("plot").replaceChildren(
        shape("path", { class: "bars", d: bars.join("") }),
        shape("polyline", { class: "curve", points: points.join(" ") }),
        ...ticks,
    );
}

function lawItem({ name, holds, required, witness }) {
    if (holds) return element("li", { className: "holds", title: witness }, name);
    if (required) return element("li", { className: "fails" }, `${name}: ${witness}`);

    // Most kernels lack the laws that only proofs need, so their witnesses stay folded.
    return element("li", { className: "lacks" }, element("details", {}, element("summary", {}, name), witness));
}

export function showReport({ noise, chosen, doubt, command, kernel }) {
    showText("noise", noise);
    showText("chosen", chosen);
    showText("doubt", doubt);
    showText("command", command);
    byId("report").hidden = !kernel;
    if (!kernel) return;
    drawPlot(kernel);
    byId("laws").replaceChildren(...kernel.laws.map(lawItem));
}

/**
 * Marks the setting that is blamed, and the column if the message names one. With no error, clears both.
 * What was said of earlier settings goes.
 */
export function showError(error) {
    for (const input of byId("fields").querySelectorAll("input"))
        input.ariaInvalid = input.id === `field-${error?.key}`;
    if (error?.key) byId("doubt").hidden = byId("report").hidden = true;
    const [, column, reason] = error?.message.match(/^Column (\d+): (.*)/) ?? [];
    showText("error", reason ?? error?.message);
    const text = byId(`field-${error?.key}`)?.value;
    if (!column || !text) return;
    const mark = element("mark", {}, text[column - 1] ?? " ");
    byId("error").prepend(element("code", {}, text.slice(0, column - 1), mark, text.slice(column)));
}
