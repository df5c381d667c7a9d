// Joins the form, the viewer and the server.
import { ask, Refusal } from "./api.js";
import { brief, byId, element, isPressed } from "./dom.js";
import { Form } from "./fields.js";
import { Layer } from "./layers.js";
import { showError, showReport } from "./report.js";
import { Viewer } from "./viewer.js";

/** In milliseconds: how long changes must pause before the slower answers are asked for. */
const SETTLING = 120;

/** A result that has taken less than this is let finish, so that a slider being dragged still shows some. */
const PATIENCE = 200;

/** A kernel's first argument, where that is a number or a multiple of sigma. */
const WIDTH = /\b(?!mix\b|exp\b|fn\b)([a-z_]+\()[\d.]+(?:e[-+]?\d+)?(?:\s*\*\s*sigma)?(?=\s*[,)])/gi;

const aboutPage = (page) => ask("about", { page, view: { x: 0, y: 0, width: 1, height: 1 }, settings: {} });
const about = await aboutPage(0);
const viewer = new Viewer(about);
const form = new Form(about.method, about.settings, changed);
const state = { layers: {}, pinned: null, picked: null, running: null, timer: 0, settling: 0, changes: 0 };

const question = (settings = form.settings) => ({ page: byId("page").valueAsNumber, view: viewer.view, settings });

/** Runs an action, and shows why it failed, unless a newer one took its place. */
async function attempt(action) {
    try {
        await action();
    } catch (error) {
        if (error.name === "AbortError") return;
        byId("status").value = "";
        showError(error instanceof Refusal ? error : new Error("nlm explore has stopped. Start it again."));
    }
}

function paint() {
    const { before, after, pinned } = state.layers;
    const result = isPressed("flip") ? pinned : after;
    const levels = [byId("black").valueAsNumber, byId("white").valueAsNumber];
    const isRemoved = isPressed("removed") && result?.place === before?.place;
    const side = (layer, base) => layer && { view: layer.view, picture: layer.picture(...levels, base) };
    viewer.show(side(before), side(result, isRemoved ? before : null));
    byId("showing").textContent = (isPressed("flip") ? "Pinned" : "After") + (isRemoved ? ": what was removed" : "");
}

async function load(kind, settings) {
    const asked = question(settings);
    const key = JSON.stringify(asked);
    if (state.layers[kind]?.key === key) return;
    const layer = new Layer(asked.view, await ask(kind, asked), about);
    state.layers[kind] = Object.assign(layer, { key, place: JSON.stringify([asked.page, asked.view]) });
    paint();
}

async function showWeights() {
    const pixel = form.method === "nlm" ? state.picked : null;
    viewer.mark(pixel);
    if (pixel) {
        const { png, count, own } = await ask("weights", { ...question(), view: { ...pixel, width: 1, height: 1 } });
        byId("weights").firstElementChild.src = `data:image/png;base64,${png}`;
        byId("weights").lastElementChild.textContent =
            `At ${pixel.x}, ${pixel.y}: like ${brief(count)} equal weights; its own is ${brief(100 * own, 2)}%`;
    }
    byId("weights").hidden = !pixel;
}

/** Shows what goes with the picture. A change of the settings or the view ends it, since another will follow. */
async function explain() {
    const { changes } = state;
    async function current(step) {
        const answer = await step;
        if (state.changes !== changes) throw new DOMException("Outdated", "AbortError");
        return answer;
    }

    showReport(await current(ask("describe", question())));
    await current(showWeights());
    if (state.pinned) await current(load("pinned", state.pinned));
    if (about.hasReference) {
        const { before, psnr, ssim } = await current(ask("scores", question()));
        const [from, to] = [before, psnr].map((score) => Number(score).toFixed(2));
        byId("scores").value = `PSNR ${from} → ${to} dB · SSIM ${Number(ssim).toFixed(3)}`;
    }
    document.body.ariaBusy = Boolean(state.running || state.timer);
}

async function refresh() {
    clearTimeout(state.timer);
    const running = { start: performance.now() };
    Object.assign(state, { running, timer: 0 });
    byId("status").value = "Filtering…";
    await attempt(async () => {
        await load("before", {});
        if (state.running !== running) return;
        await load("after", form.settings);
        showError(null);
        byId("status").value = `${Math.round(performance.now() - running.start)} ms`;
        if (!state.timer) state.settling = setTimeout(attempt, SETTLING, explain);
    });
    if (state.running !== running) return;
    state.running = null;
    if (state.timer) refresh();
}

function changed() {
    state.changes++;
    clearTimeout(state.settling);
    document.body.ariaBusy = true;
    const left = state.running ? state.running.start + PATIENCE - performance.now() : 0;
    if (left <= 0) refresh();
    else state.timer ||= setTimeout(refresh, left);
}

async function busyWith(button, work) {
    const label = button.textContent;
    Object.assign(button, { textContent: "Working…", disabled: true });
    await attempt(work);
    Object.assign(button, { textContent: label, disabled: false });
}

async function tune() {
    const { kernel } = form.settings;
    const open = kernel.includes("?") ? kernel : kernel.replace(WIDTH, "$1?");
    if (!open.includes("?")) throw new Refusal({ message: "Write ? for each number to tune.", key: "kernel" });
    const tuned = await ask("tune", question({ ...form.settings, kernel: open }));
    if (tuned.warning) throw new Refusal({ message: `${tuned.warning} It ended at ${tuned.kernel}.` });
    form.set("kernel", tuned.kernel);
}

async function download() {
    const href = URL.createObjectURL(new Blob([await ask("download", question())]));
    element("a", { href, download: about.output }).click();
    URL.revokeObjectURL(href);
}

async function copy(part) {
    const report = await ask("describe", question());
    await navigator.clipboard.writeText(report[part]);
    byId("status").value = "Copied";
}

function toggle(id) {
    byId(id).ariaPressed = !isPressed(id);
    paint();
}

function choose(method) {
    form.choose(method);
    changed();
}

const ACTIONS = {
    auto: () => choose("auto"),
    nlm: () => choose("nlm"),
    in: () => viewer.zoomBy(2),
    out: () => viewer.zoomBy(0.5),
    removed: () => toggle("removed"),
    flip: () => toggle("flip"),
    pin: () => {
        state.pinned = form.settings;
        byId("flip").disabled = false;
        attempt(() => load("pinned", state.pinned));
    },
    tune: ({ target }) => busyWith(target, tune),
    download: ({ target }) => busyWith(target, download),
    "copy-command": () => attempt(() => copy("command")),
    "copy-fsharp": () => attempt(() => copy("fSharp")),
};
const KEYS = { r: "removed", p: "pin", f: "flip", "+": "in", "=": "in", "-": "out" };

function pick(pixel) {
    state.picked = pixel;
    if (pixel && form.method !== "nlm") byId("status").value = "Weights are shown for a kernel";
    attempt(showWeights);
}

function showPixel(pixel) {
    const values = (layer) =>
        layer
            ?.at(pixel.x, pixel.y)
            .map((sample) => brief(sample, 5))
            .join(" ") ?? "";
    byId("pixel").value = pixel
        ? `${pixel.x}, ${pixel.y}: ${values(state.layers.before)} → ${values(state.layers.after)}`
        : "";
}

function showShape({ width, height, channels, type, isBytes }) {
    Object.assign(about, { width, height, channels, isBytes });
    byId("shape").textContent = `${width} × ${height}, ${type}`;
}

for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = action;
document.onkeydown = ({ key, target, ctrlKey, metaKey, altKey }) => {
    if (key === "Escape") pick(null);
    if (!ctrlKey && !metaKey && !altKey && !target.matches("input:not([type=range]), select")) byId(KEYS[key])?.click();
};
viewer.addEventListener("move", changed);
viewer.addEventListener("pick", ({ detail }) => pick(detail));
viewer.addEventListener("hover", ({ detail }) => showPixel(detail));

document.title = `${about.name} · nlm explore`;
byId("name").textContent = about.name;
showShape(about);
Object.assign(byId("black"), { value: brief(about.low, 5), oninput: paint });
Object.assign(byId("white"), { value: brief(about.high, 5), oninput: paint });
byId("paging").hidden = about.pages === 1;
byId("page").max = about.pages - 1;
byId("page").oninput = ({ target }) =>
    attempt(async () => {
        byId("page-number").value = target.valueAsNumber + 1;
        showShape(await aboutPage(target.valueAsNumber));
        changed();
    });
