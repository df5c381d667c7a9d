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

/** An error bar of this share of the displayed range is white. */
const WHITE_SPREAD = 1 / 32;

/**
 * What the right side can show: its tag, its kind of tile, and the kind that it is a difference from. A map stands in
 * for the result, and has its own level of white.
 */
const VIEWS = {
    result: { tag: "", kind: "after" },
    removed: { tag: ": residual", kind: "after", base: "before" },
    error: { tag: ": error", kind: "after", base: "reference" },
    reference: { kind: "reference" },
    spread: {
        tag: ": error bars",
        kind: "after",
        map: "spread",
        whiteOf: ({ black, white }) => WHITE_SPREAD * (white - black),
    },
    sizes: { tag: ": sizes, with the full one white", kind: "after", map: "sizes", whiteOf: () => 1 },
};

const about = await ask("about", BARE);
const stored = JSON.parse(sessionStorage.getItem(location.pathname)) ?? {};
const state = {
    view: "result",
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
const form = new Form(about, stored.history, edited);

/** The settings on show. The picture, the scores, the command and the download all follow these. */
const shown = () => (isPressed("flip") ? form.pinned : form.chosen);
const question = (view = viewer.view) => ({
    page: stack.page,
    channel: stack.channel,
    view,
    settings: shown().settings,
});
const tileQuestion = (kind, place) => ({
    ...question(place),
    map: kind === "after" ? VIEWS[state.view].map : undefined,
});
const places = () => placesIn(viewer.view, about.tileSides[shown().method], stack.shape);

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

function pieces(kind, base, levels) {
    return places().flatMap((place) => {
        const find = (each) => tiles.find(each, tileQuestion(each, place));
        if (!find(kind) || (base && !find(base))) return [];
        return [{ place, picture: find(kind).picture(levels, base && find(base), find("alpha")) }];
    });
}

/** Where a side is not there yet, its last whole picture stands in under a veil, or else the noisy image. */
function paint() {
    const { tag, kind, base, whiteOf } = VIEWS[state.view];
    const levels = whiteOf ? { black: 0, white: whiteOf(stack.levels) } : stack.levels;
    const [before, current] = [pieces("before", null, stack.levels), pieces(kind, base, levels)];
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
    const wanted = places();
    for (const kinds of [inputs, [base, kind].filter(Boolean)]) {
        for (const place of wanted) {
            for (const each of kinds) {
                if (state.running !== running) throw new DOMException("Outdated", "AbortError");
                await tiles.load(each, tileQuestion(each, place), stack.shape.isBytes);
            }
            paint();
        }
    }
    tiles.trim((inputs.length + 2) * wanted.length);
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

/** Tuning is for a kernel, and sizes are for blind denoising. */
function showButtons() {
    const isBlind = shown().method === "auto";
    if (!isBlind && state.view === "sizes") state.view = "result";
    byId("tune").hidden = isBlind;
    byId("show-sizes").disabled = !isBlind;
    for (const each of Object.keys(VIEWS).slice(1)) byId(`show-${each}`).ariaPressed = each === state.view;
}

function changed() {
    showButtons();
    state.changes++;
    clearTimeout(state.settling);
    document.body.ariaBusy = true;
    const left = state.running ? state.running.start + PATIENCE - performance.now() : 0;
    if (left <= 0) refresh();
    else state.timer ||= setTimeout(refresh, left);
    paint();
}

/** Saves the form's history, the slice and the levels for a reload. */
function remember() {
    const kept = { history: form.history.snapshot(), stack: stack.snapshot() };
    sessionStorage.setItem(location.pathname, JSON.stringify(kept));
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
    changed();
}

/** It tunes what is on show. */
function tuneShown() {
    if (isPressed("flip")) form.returnToPin();
    return tune(form, question());
}

const ACTIONS = {
    auto: () => form.choose("auto"),
    nlm: () => form.choose("nlm"),
    undo: () => form.go(-1),
    redo: () => form.go(1),
    in: () => viewer.zoomBy(2),
    out: () => viewer.zoomBy(0.5),
    fit: () => viewer.fit(),
    "show-removed": () => toggleView("removed"),
    "show-error": () => toggleView("error"),
    "show-reference": () => toggleView("reference"),
    "show-spread": () => toggleView("spread"),
    "show-sizes": () => toggleView("sizes"),
    flip: () => {
        byId("flip").ariaPressed = !isPressed("flip");
        changed();
    },
    pin: () => form.pin(shown()),
    restore: () => form.returnToPin(),
    tune: ({ target }) => busyWith(target, tuneShown),
    download: ({ target }) => busyWith(target, download),
    "copy-command": () => attempt(() => copy("command")),
    "copy-fsharp": () => attempt(() => copy("fSharp")),
};
const KEYS = {
    r: "show-removed",
    e: "show-error",
    c: "show-reference",
    u: "show-spread",
    s: "show-sizes",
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
            .flatMap((place) => tiles.find(kind, tileQuestion(kind, place))?.at(pixel.x, pixel.y) ?? [])
            .map((sample) => brief(sample, 5))
            .join(" ") || "…";
    byId("pixel").value = pixel ? `${pixel.x}, ${pixel.y}: ${values("before")} → ${values("after")}` : "";
}

for (const [id, action] of Object.entries(ACTIONS)) byId(id).onclick = action;
document.onkeydown = (event) => {
    const [key, hasControl] = [event.key.toLowerCase(), event.ctrlKey || event.metaKey];
    if (key === "escape") pick(null);
    if (hasControl && (key === "z" || key === "y") && !event.target.matches("[type=number]")) {
        event.preventDefault();
        form.go(key === "y" || event.shiftKey ? 1 : -1);
    } else if (!hasControl && !event.altKey && !event.target.matches("input:not([type=range]), select")) {
        byId(KEYS[key])?.click();
    }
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
showButtons();
