// Tunes a kernel's text in place, so that a multiple of sigma stays one.
import { ask, Refusal } from "./api.js";
import { brief } from "./dom.js";

/** A kernel's first argument, where that is a number, sigma or their product. */
const WIDTH =
    /(?<=\b(?!mix\b|exp\b|fn\b)[a-z_]+\(\s*)(?:(?:[\d.]+(?:e[-+]?\d+)?\s*\*\s*)?sigma(?:\s*\*\s*[\d.]+)?|[\d.]+(?:e[-+]?\d+)?)(?=\s*[,)])/gi;

/** What the user marked as unknown. */
const HOLE = /\?(?:\s*\*\s*sigma)?/gi;

export async function tuned(question) {
    const { kernel } = question.settings;
    const open = kernel.includes("?") ? HOLE : WIDTH;
    if (!kernel.match(open)) throw new Refusal({ message: "Write ? for each number to tune.", key: "kernel" });
    const settings = { ...question.settings, kernel: kernel.replace(open, "?") };
    const { values, sigma, warning } = await ask("tune", { ...question, settings });
    const text = kernel.replace(open, (old) =>
        /sigma/i.test(old) ? `${brief(values.shift() / sigma)}*sigma` : brief(values.shift(), 4),
    );
    if (warning) throw new Refusal({ message: `${warning} It ended at ${text}.` });
    return text;
}
