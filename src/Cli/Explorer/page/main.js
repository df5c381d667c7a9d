// Joins the form, the viewer and the server.
import { ask, Refusal } from "./api.js";
import { brief, byId, element, isPressed, showText } from "./dom.js";
import { Form } from "./fields.js";
import { placesIn, Tiles } from "./layers.js";
import { showError, showReport } from "./report.js";
import { BARE, Stack } from "./stack.js";
import { tune } from "./tuning.js";
import { Viewer } from "./viewer.js";

/** In milliseconds: how long changes must pause before the slower answers are asked for. */
const SETTLING = 120;

/** A result that has taken less than this is let finish, so that a slider being dragged still shows some. */
const PATIENCE = 200;

/** What the right side can show: its tag, its kind of tile, and the kind that it is a difference from. */
const VIEWS = {
    result: { tag: "", kind: "after" },
    removed: { tag: ": residual", kind: "after", base: "before" },
    error: { tag: ": error", kind: "after", base: "reference" },
    reference: { kind: "reference" },
};

const about = await ask("about", BARE);
const stored = JSON.parse(sessionStorage.getItem(location.pathname)) ?? {};
const state = {
    view: "result",
    pinned: stored.pinned,
    picked: null,
    hovered: null,
    lastBefore: [],
    lastAfter: [],
    running: null,
    timer: 0,
    settling: 0,
    changes: 0,
};
const tiles = new Tiles();
const stack = new Stack(about.axes, stored.stack, changed, paint);
await stack.update();
const viewer = new Viewer(stack.shape);
const form = new Form(about, edited);
if (stored.form) form.restore(stored.form);

/** The settings on show. The picture, the scores, the command and the download all follow these. */
const shown = () => (isPressed("flip") ? state.pinned : form.snapshot());
const question = (view = viewer.view) => ({
    page: stack.page,
    channel: stack.channel,
    view,
    settings: shown().settings,
});
const places = (method = shown().method) => placesIn(viewer.view, about.tileSides[method], stack.shape);

/** Runs an action, and shows why it failed, unless a newer one took its place. */
async function attempt(action) {
    try {
        await action();
    } catch (error) {
        if (error.name === "AbortError") return;
        byId("status").value = "";
        showError(error);
    }
}

function pieces(kind, base, { method, settings }) {
    return places(method).flatMap((place) => {
        const find = (each) => tiles.find(each, { ...question(place), settings });
        if (!find(kind) || (base && !find(base))) return [];
        return [{ place, picture: find(kind).picture(stack.levels, base && find(base), find("alpha")) }];
    });
}

/** Where a side is not there yet, its last whole picture stands in under a veil, or else the noisy image. */
function paint() {
    const { tag, kind, base } = VIEWS[state.view];
    const [before, current] = [pieces("before", null, shown()), pieces(kind, base, shown())];
    const share = current.length / places().length;
    const isLoaded = before.length === places().length;
    if (isLoaded) state.lastBefore = before;
    if (share === 1) state.lastAfter = current;
    viewer.show(
        { tiles: before, standIns: isLoaded ? [] : state.lastBefore },
        { tiles: current, standIns: share === 1 ? [] : [...before, ...state.lastAfter] },
    );
    showPixel();
    const name = kind === "reference" ? "Reference" : (isPressed("flip") ? "Pinned" : "After") + tag;
    byId("showing").textContent = share < 1 ? `${name} (not ready)` : name;
    Object.assign(byId("progress"), { hidden: share === 1 || !state.running, value: share });
    if (share === 0) byId("progress").removeAttribute("value");
}

async function fill(running) {
    await stack.update();
    viewer.resize(stack.shape);
    const { kind, base } = VIEWS[state.view];
    const inputs = stack.shape.hasAlpha ? ["alpha", "before"] : ["before"];
    const questions = places().map(question);
    for (const kinds of [inputs, [base, kind].filter(Boolean)]) {
        for (const asked of questions) {
            for (const each of kinds) {
                if (state.running !== running) throw new DOMException("Outdated", "AbortError");
                await tiles.load(each, asked, stack.shape.isBytes);
            }
            paint();
        }
    }
    tiles.trim((inputs.length + 2) * questions.length);
}

async function showWeights() {
    const pixel = shown().method === "nlm" ? state.picked : null;
    viewer.mark(pixel);
    if (pixel) {
        const { png, count, own } = await ask("weights", question({ ...pixel, width: 1, height: 1 }));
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

    // A click cancels these weights for its own, which must not end the rest.
    await current(attempt(showWeights));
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
    byId("status").value = about.isVolume ? "Filtering the volume…" : "Filtering…";
    await attempt(async () => {
        await fill(running);
        showError(null);
        byId("status").value = `${Math.round(performance.now() - running.start)} ms`;
        if (!state.timer) state.settling = setTimeout(attempt, SETTLING, explain);
    });
    if (state.running !== running) return;
    state.running = null;
    paint();
    if (state.timer) refresh();
}

function changed() {
    state.changes++;
    clearTimeout(state.settling);
    document.body.ariaBusy = true;
    const left = state.running ? state.running.start + PATIENCE - performance.now() : 0;
    if (left <= 0) refresh();
    else state.timer ||= setTimeout(refresh, left);
    paint();
}

/** Saves the form, the pin, the slice and the levels for a reload. */
function remember() {
    const kept = { form: form.snapshot(), pinned: state.pinned, stack: stack.snapshot() };
    sessionStorage.setItem(location.pathname, JSON.stringify(kept));
}

function showPin() {
    const settings = Object.entries(state.pinned?.settings ?? {}).map((entry) => entry.join(" "));
    showText("pinned-settings", settings.join(", ") || "blind");
    byId("pinned").hidden = byId("flip").disabled = !state.pinned;
}

function edited() {
    byId("flip").ariaPressed = false;
    changed();
}

async function busyWith(button, work) {
    const label = button.textContent;
    Object.assign(button, { textContent: "Working…", disabled: true });
    await attempt(work);
    Object.assign(button, { textContent: label, disabled: false });
}

async function download() {
    const href = URL.createObjectURL(new Blob([await ask("download", question())]));
    element("a", { href, download: about.output }).click();
    URL.revokeObjectURL(href);
}

async function copy(part) {
    const report = await ask("snippets", question());
    try {
        await navigator.clipboard.writeText(report[part]);
    } catch {
        throw new Refusal({ message: `The browser refused the clipboard. Copy this by hand:\n${report[part]}` });
    }
    byId("status").value = "Copied";
}

function toggleView(name) {
    state.view = state.view === name ? "result" : name;
    for (const each of ["removed", "error", "reference"]) byId(`show-${each}`).ariaPressed = each === state.view;
    changed();
}

function choose(method) {
    form.choose(method);
    edited();
}

const ACTIONS = {
    auto: () => choose("auto"),
    nlm: () => choose("nlm"),
    in: () => viewer.zoomBy(2),
    out: () => viewer.zoomBy(0.5),
    fit: () => viewer.fit(),
    "show-removed": () => toggleView("removed"),
    "show-error": () => toggleView("error"),
    "show-reference": () => toggleView("reference"),
    flip: () => {
        byId("flip").ariaPressed = !isPressed("flip");
        changed();
    },
    pin: () => {
        state.pinned = shown();
        showPin();
    },
    restore: () => {
        form.returnTo(state.pinned);
        edited();
    },
    tune: ({ target }) => busyWith(target, () => tune(form, question())),
    download: ({ target }) => busyWith(target, download),
    "copy-command": () => attempt(() => copy("command")),
    "copy-fsharp": () => attempt(() => copy("fSharp")),
};
const KEYS = {
    r: "show-removed",
    e: "show-error",
    c: "show-reference",
    p: "pin",
    f: "flip",
    0: "fit",
    "+": "in",
    "=": "in",
    "-": "out",
};

function pick(pixel) {
    state.picked = pixel;
    if (pixel && shown().method !== "nlm") byId("status").value = "Weights are shown for a kernel";
    attempt(showWeights);
}

function showPixel() {
    const pixel = state.hovered;
    const values = (kind) =>
        places()
            .flatMap((place) => tiles.find(kind, question(place))?.at(pixel.x, pixel.y) ?? [])
            .map((sample) => brief(sample, 5))
            .join(" ") || "…";
    byId("pixel").value = pixel ? `${pixel.x}, ${pixel.y}: ${values("before")} → ${values("after")}` : "";
}

for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = action;
document.onkeydown = ({ key, target, ctrlKey, metaKey, altKey }) => {
    if (key === "Escape") pick(null);
    if (!ctrlKey && !metaKey && !altKey && !target.matches("input:not([type=range]), select")) byId(KEYS[key])?.click();
};
viewer.addEventListener("move", changed);
viewer.addEventListener("pick", ({ detail }) => pick(detail));
viewer.addEventListener("hover", ({ detail }) => {
    state.hovered = detail;
    showPixel();
});
window.addEventListener("pagehide", remember);

document.title = `${about.name} · nlm explore`;
byId("name").textContent = about.name;
for (const id of ["show-error", "show-reference"]) byId(id).hidden = byId(id).disabled = !about.hasReference;
byId("scores").value = about.hasReference ? "PSNR …" : "";
showText("warning", about.warning);
showPin();
