// Text only ever enters the page as text, through these.

export const byId = (id) => document.getElementById(id);

export function element(tag, properties = {}, ...children) {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
}

export function showText(id, text) {
    byId(id).textContent = text ?? "";
    byId(id).hidden = !text;
}

export const isPressed = (id) => byId(id).ariaPressed === "true";

export const brief = (value, digits = 3) => String(Number(Number(value).toPrecision(digits)));
