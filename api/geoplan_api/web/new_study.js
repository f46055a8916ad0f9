/** Making a study: from the user's files, from a zip of its folder, or from nothing. */

import { ask } from "./api.js";
import { attempt, button, codeArea, field, filePicker, fill, h, quiet, row, saying, slowButton, submitting } from "./dom.js";
import { showStudy } from "./state.js";
import { listStudies } from "./status.js";

/** @param {string} path @param {object} body */
async function create(path, body) {
  const made = await ask(path, { method: "POST", body });
  await listStudies();
  showStudy(made.id);
}

function fromFiles() {
  const said = saying(), editor = h("div");
  const picker = h("input", { type: "file", multiple: true }), country = h("input", { placeholder: "where most sites lie" });

  /** @param {File[]} files */
  function asForm(files) {
    const form = new FormData();
    for (const file of files) form.append("files", file);
    return form;
  }

  async function draft() {
    const files = [...(picker.files ?? [])];
    fill(editor);
    if (!files.length) throw new Error("Choose the files first.");
    const found = await ask("drafts", { method: "POST", body: asForm(files), query: { country: country.value } });
    const text = codeArea(found.text);
    const close = () => ((picker.value = ""), fill(editor));
    const make = () => create("studies/from-files", asForm([...files, new File([text.value], "study.toml")])).then(close);
    fill(editor,
      h("p", { className: "lines" }, found.remarks.join("\n")),
      found.warnings.slice(0, 12).map((/** @type {string} */ warning) => quiet(warning)),
      field("The draft, for you to correct", text), row(slowButton("Make the study", said, make, "main"), button("Close", close)));
    editor.scrollIntoView({ block: "start" });
  }

  return [
    quiet("Choose site lists, regions, TV transmitters, towns and a border's rules together, as you have them."),
    h("div", { className: "grid two" }, field("From your files", picker), field("Our country", country)),
    row(slowButton("Draft a study", said, draft, "main")), editor, said,
  ];
}

export function newStudy() {
  const said = saying(), name = h("input", { required: true }), country = h("input", { required: true, placeholder: "as PL" });
  const fromNothing = submitting(said, () => create("studies", { name: name.value, country: country.value }));
  return [
    h("h2", {}, "A new study"), ...fromFiles(),
    field("From a zip of its folder", filePicker((file) => attempt(said, () => create("studies", file)))),
    h("form", { className: "grid", onsubmit: fromNothing }, field("Or from nothing: its name", name), field("Its country", country), h("button", {}, "Make it")),
    said,
  ];
}
