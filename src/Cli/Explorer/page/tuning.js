// Tunes the form's kernel, and never writes over what was typed meanwhile.
import { ask, Refusal } from "./api.js";
import { byId } from "./dom.js";

export async function tune(form, question) {
    const { settings } = form.chosen;
    const { kernel, warning } = await ask("tune", { ...question, settings });
    if (warning) throw new Refusal({ message: `${warning} It ended at ${kernel}.` });
    if (JSON.stringify(form.chosen.settings) !== JSON.stringify(settings)) {
        form.offer(kernel);
        byId("status").value = "The tuned kernel is in the list";
    } else if (kernel === settings.kernel) {
        byId("status").value = "No better kernel was found";
    } else {
        form.set("kernel", kernel);
    }
}
