// Every state that the form has had. Nothing is dropped from it: an edit after an undo goes on at its end.

/** So many states fit the browser's storage with room to spare. */
const MOST_STATES = 1000;

export class History {
    /** Goes on from a snapshot, or starts with a first state. */
    constructor(snapshot, first) {
        Object.assign(this, snapshot ?? { states: [first], index: 0 });
    }

    get current() {
        return structuredClone(this.states[this.index]);
    }

    /** Whether there is a state so many steps on, or back. */
    has(steps) {
        return this.states[this.index + steps] !== undefined;
    }

    go(steps) {
        if (this.has(steps)) this.index += steps;
        this.gesture = undefined;
    }

    /** The changes of one gesture, such as typing on or dragging a slider, make one state. */
    record(state, gesture) {
        if (JSON.stringify(state) === JSON.stringify(this.current)) return;
        if (this.has(1)) this.states.push(this.current);
        else if (gesture && gesture === this.gesture) this.states.pop();
        this.states = [...this.states.slice(1 - MOST_STATES), structuredClone(state)];
        Object.assign(this, { index: this.states.length - 1, gesture });
    }

    snapshot() {
        return { states: this.states, index: this.index };
    }
}
