/** The study's files and revisions. */

import { ask, download, ofStudy, send } from "./api.js";
import { attempt, button, checkField, codeArea, field, filePicker, fill, h, row, saying, select, slowButton, table } from "./dom.js";
import { known, on, view } from "./state.js";
import { edit } from "./status.js";

export function fileEditor() {
  const said = saying(), body = h("div"), editor = h("div");

  /** @param {string} name */
  async function open(name) {
    const path = `files/${name.split("/").map(encodeURIComponent).join("/")}`, response = await send(ofStudy(path));
    const revision = parseInt(response.headers.get("ETag")?.replace(/\D/g, "") ?? "");
    const area = codeArea(await response.text());
    const saved = () => edit(path, { method: "PUT", revision, body: new Blob([area.value]) }).then(() => fill(editor));
    fill(editor, field(name, area), row(slowButton("Save and run", said, saved), button("Close", () => fill(editor))));
    area.focus();
  }

  async function list() {
    if (view.tab !== "Edit" || !known.study) return;
    const { items } = await ask(ofStudy("revisions"), { query: { limit: 30 } }), { revision } = items[0];
    const lists = Array.from({ length: known.study.site_lists + 1 }, (_, i) => [String(i + 1), i < known.study.site_lists ? `Replace list ${i + 1}` : "Add a list"]);
    const which = select(lists), flat = h("input", { type: "checkbox" });
    /** @param {(file: File) => string} path @param {(file: File) => Record<string, unknown>} query */
    const upload = (path, query = () => ({})) => filePicker((file) => attempt(said, () => edit(path(file), { method: "PUT", revision, body: file, query: query(file) })));
    const settings = Object.keys(items[0].files).filter((name) => name.endsWith(".toml"));
    fill(body,
      h("div", { className: "grid two" }, field("A site list", upload(() => `sites/${which.value}`, (file) => ({ filename: file.name, flat: flat.checked }))), field("What to do with it", which)),
      !known.study.site_lists && checkField("Judge it over flat ground, if the study has no terrain", flat),
      field("Any other file, in place of the one of its name; or a zip of the whole folder",
        upload((file) => (file.name.toLowerCase().endsWith(".zip") ? "archive" : `files/${encodeURIComponent(file.name)}`))),
      row(settings.map((name) => button(`Edit ${name}`, () => attempt(said, () => open(name))))), editor, said,
      h("h2", {}, "Revisions"),
      table(["Revision", "Who and when", "What"], items.map((/** @type {any} */ each) => [
        button(`${each.revision} as zip`, () => attempt(said, () => download(`revisions/${each.revision}.zip`)), "link"),
        [each.author, h("div", { className: "quiet" }, new Date(each.made).toLocaleString("sv").slice(0, 16))], each.note,
      ])));
  }

  on(["study"], () => fill(editor));
  on(["tab", "standing"], () => attempt(said, list));
  return [h("h2", {}, "Files"), body];
}
