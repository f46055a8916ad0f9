/** Building the page. Every text goes in as a text node, so users' text is never markup. */

/** @typedef {Node | string | number | null | undefined | false} Child */

/**
 * An element. Names with a dash are attributes, and the others properties.
 * @template {keyof HTMLElementTagNameMap} K
 * @param {K} tag
 * @param {Record<string, any>} [properties]
 * @param {(Child | Child[])[]} children
 */
export function h(tag, properties = {}, ...children) {
  const element = document.createElement(tag);
  fill(element, ...children);
  for (const [name, value] of Object.entries(properties)) {
    if (name.includes("-")) element.setAttribute(name, value);
    else Object.assign(element, { [name]: value });
  }
  return element;
}

/** Replace what an element holds. @param {Element} element @param {(Child | Child[])[]} children */
export function fill(element, ...children) {
  const shown = children.flat().filter((child) => child || child === 0);
  element.replaceChildren(...shown.map((child) => (child instanceof Node ? child : String(child))));
}

/** @param {string} id */
export const byId = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {(Child | Child[])[]} children */
export const quiet = (...children) => h("p", { className: "quiet" }, ...children);

/** @param {(Child | Child[])[]} children */
export const row = (...children) => h("div", { className: "row" }, ...children);

/** @param {string} label @param {() => unknown} onclick */
export const button = (label, onclick, className = "") => h("button", { type: "button", className, onclick }, label);

/** Do something slow from a button, which waits meanwhile.
 * @param {string} label @param {HTMLElement} said @param {() => Promise<unknown>} work */
export function slowButton(label, said, work, className = "") {
  const element = button(label, async () => {
    if (element.ariaBusy === "true") return;
    Object.assign(element, { textContent: `${label}…`, ariaBusy: "true" });
    await attempt(said, work);
    Object.assign(element, { textContent: label, ariaBusy: "false" });
  }, className);
  return element;
}

/** @param {string} title @param {(Child | Child[])[]} children */
export const folded = (title, ...children) => h("details", {}, h("summary", {}, title), ...children);

/** @param {string[]} warnings */
export const cautions = (warnings) => warnings.map((warning) => h("p", { className: "said" }, warning));

/** A place in which to edit a file. @param {string} value */
export const codeArea = (value, rows = 18) => h("textarea", { className: "code", rows, spellcheck: false, value });

/** @param {HTMLFormElement} form */
export const valuesOf = (form) => Object.fromEntries(/** @type {Iterable<[string, string]>} */ (new FormData(form)));

/** @param {string} label @param {HTMLElement} control */
export function field(label, control, wide = false) {
  control.setAttribute("aria-label", label);
  return h("label", { className: wide ? "field wide" : "field" }, label, control);
}

/** @param {string} label @param {HTMLInputElement} box */
export const checkField = (label, box) => h("label", { className: "check" }, box, label);

/** @param {(string | string[])[]} options each a value, or a value and its label @param {Record<string, any>} properties */
export function select(options, properties = {}) {
  const pairs = options.map((option) => (typeof option === "string" ? [option, option] : option));
  const element = h("select", properties, pairs.map(([value, label]) => h("option", { value }, label)));
  element.selectedIndex = Math.max(element.selectedIndex, 0);
  return element;
}

/** A chooser of one file, which can take the same file twice. @param {(file: File) => unknown} take */
export function filePicker(take) {
  const input = h("input", { type: "file" });
  input.onchange = async () => {
    if (input.files?.[0]) await take(input.files[0]);
    input.value = "";
  };
  return input;
}

/** @param {Child[]} headings @param {(Child | Child[])[][]} rows @param {number[]} numeric those aligned right */
export function table(headings, rows, numeric = []) {
  const look = (/** @type {number} */ column) => ({ className: numeric.includes(column) ? "number" : "" });
  return h("table", {},
    h("thead", {}, h("tr", {}, headings.map((text, i) => h("th", { scope: "col", ...look(i) }, text)))),
    h("tbody", {}, rows.map((cells) => h("tr", {}, cells.map((cell, i) => h("td", look(i), cell))))));
}

/** @param {number | null | undefined} value */
export const fixed = (value, decimals = 1) => (typeof value === "number" ? value.toFixed(decimals) : "");

/** A place in which to say what went wrong. */
export const saying = () => h("p", { className: "said", role: "alert" });

/**
 * Do some work, and say why if it fails.
 * @param {HTMLElement} said
 * @param {() => Promise<unknown>} work
 */
export async function attempt(said, work) {
  said.textContent = "";
  try {
    await work();
  } catch (error) {
    said.textContent = error instanceof Error ? error.message : String(error);
    said.scrollIntoView({ block: "nearest" });
  }
}

/** A form's `onsubmit`, which stays on the page. @param {HTMLElement} said @param {() => Promise<unknown>} work */
export const submitting = (said, work) => (/** @type {Event} */ event) => {
  event.preventDefault();
  attempt(said, work);
};

/** Gives a function that says whether its call is still the latest, so that a slow answer is dropped. */
export function turns() {
  let latest = 0;
  return () => {
    const mine = ++latest;
    return () => mine === latest;
  };
}
