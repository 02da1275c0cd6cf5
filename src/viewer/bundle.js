// Joins the markup, the styles, both scripts and the decoder into one page: node bundle.js WASM HTML

import { createHash } from "node:crypto";
import { readFile, writeFile } from "node:fs/promises";
import { fileURLToPath } from "node:url";
import { build } from "esbuild";

/** @param {string} name */
function source(name) {
  return fileURLToPath(new URL(`page/${name}`, import.meta.url));
}

/**
 * Returns a file joined with all that it imports. esbuild escapes whatever would end an inline element.
 * @param {string} name
 * @param {Record<string, string>} constants Strings to put in the place of global names.
 */
async function bundle(name, constants = {}) {
  const define = Object.fromEntries(
    Object.entries(constants).map(([key, text]) => [key, JSON.stringify(text)]),
  );
  const { outputFiles } = await build({
    entryPoints: [source(name)],
    bundle: true,
    target: "es2022",
    define,
    write: false,
    minify: true,
  });
  return outputFiles.map((file) => file.text).join("");
}

/** @param {string} text */
function hash(text) {
  return `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
}

const [wasm, html] = process.argv.slice(2);
if (wasm === undefined || html === undefined) throw new Error("usage: node bundle.js WASM HTML");

const style = await bundle("style.css");
const script = await bundle("main.ts", {
  WORKER_SOURCE: await bundle("worker.ts"),
  DECODER_BASE64: await readFile(wasm, "base64"),
});
// The browser itself then refuses every request, and every script but ours.
const policy = `default-src 'none'; form-action 'none'; base-uri 'none'; img-src data:; worker-src blob:; style-src ${hash(style)}; script-src ${hash(script)} 'wasm-unsafe-eval'`;
const head = `<meta http-equiv="Content-Security-Policy" content="${policy}">
<style>${style}</style>
<script type="module">${script}</script>`;
const markup = await readFile(source("index.html"), "utf8");
await writeFile(
  html,
  markup.replace("<!-- bundle -->", () => head),
);
