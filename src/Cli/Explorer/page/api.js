// Questions to the server. A new one cancels the last of its kind.

const pending = new Map();

/** The server lets a question cancel only those of its own tab. */
const tab = crypto.randomUUID();

/** A refusal, with the setting that it blames, if any. */
export class Refusal extends Error {
    constructor({ message, key }) {
        super(message);
        this.key = key;
    }
}

/** Rejects with an AbortError if a newer question of the kind is asked first. */
export async function ask(kind, question) {
    pending.get(kind)?.abort();
    const controller = new AbortController();
    pending.set(kind, controller);
    const body = JSON.stringify({ ...question, tab });
    const response = await fetch(kind, { method: "POST", body, signal: controller.signal }).catch((error) => {
        throw error.name === "AbortError" ? error : new Error("nlm explore has stopped. Start it again.");
    });

    // Two requests can overtake each other, so that the server cancels the newer.
    const SUPERSEDED = 409;
    if (response.status === SUPERSEDED && !controller.signal.aborted) return ask(kind, question);
    const isJson = response.headers.get("Content-Type").includes("json");
    const answer = await (isJson ? response.json() : response.arrayBuffer());
    controller.signal.throwIfAborted();
    if (!response.ok) throw new Refusal(answer);
    return answer;
}
