// Unfinished, damaged and foreign files get a message, and what is intact is shown.

import { readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect } from "@playwright/test";
import { huff, log, logLine, recovered, test } from "./support";

const LINES = 20_000;
const TEXT = log(LINES);
const FILE = huff(TEXT, "--segment-size=100K");
const MAGIC = FILE.subarray(0, 4);
/** Two markers in the middle of the file. */
const MARKER = FILE.indexOf(MAGIC, FILE.length >> 1);
const NEXT_MARKER = FILE.indexOf(MAGIC, MARKER + 1);

function flipped(at: number): Buffer {
  const file = Buffer.from(FILE);
  file.writeUInt8(file.readUInt8(at) ^ 0x55, at);
  return file;
}

const cases: Record<string, [Buffer, string]> = {
  "a damaged payload": [flipped(MARKER + 200), "Damaged"],
  "a damaged marker": [flipped(MARKER + 1), "Damaged"],
  "a damaged start": [flipped(0), "Damaged"],
  "a damaged end marker": [flipped(FILE.length - 1), "Damaged"],
  "a missing segment": [Buffer.concat([FILE.subarray(0, MARKER), FILE.subarray(NEXT_MARKER)]), "Damaged"],
  "a torn stream before a whole one": [Buffer.concat([FILE.subarray(0, MARKER + 200), FILE]), "Damaged"],
  "an unfinished stream before a whole one": [Buffer.concat([FILE.subarray(0, MARKER), FILE]), "Unfinished"],
  "other bytes after its end": [Buffer.concat([FILE, Buffer.from("other bytes")]), "Damaged"],
  "no end marker": [FILE.subarray(0, MARKER), "Unfinished"],
  "a torn end": [FILE.subarray(0, MARKER + 200), "Unfinished"],
};

for (const [name, [file, health]] of Object.entries(cases)) {
  test(`a file with ${name} shows and saves what huff recovers`, async ({ viewer, page }) => {
    await viewer.open(file);
    await expect(page.locator("#health")).toContainText(health);
    const kept = recovered(file).toString();
    const lines = kept.trimEnd().split("\n");
    const firstRow = page.locator(".row:not(.fault)").first();
    await expect(firstRow).toHaveText(lines[0] ?? "");
    await viewer.press("End");
    await expect(page.locator(".row:not(.fault)").last()).toHaveText(lines.at(-1) ?? "");
    expect(readFileSync((await viewer.save()).path, "utf8") === kept).toBe(true);
    await expect(page.locator("#message")).toHaveText("Saved what is intact. The file is not whole.");
  });
}

test("a notice stands where text is missing, and later lines keep their numbers", async ({
  viewer,
  page,
}) => {
  await viewer.open(flipped(MARKER + 200));
  const before = recovered(FILE.subarray(0, MARKER)).toString().split("\n").length - 1;
  await viewer.goToLine(before);
  const rows = await viewer.rows();
  expect(rows[0]).toBe(logLine(before));
  expect(rows[1]).toContain("The file is damaged here");
  await viewer.goToLine(before + 10);
  await expect(page.locator(".row").first()).toHaveClass(/fault/);
  await viewer.press("ArrowDown");
  await viewer.expectLog(Number(/request (\d+)/.exec(rows[2] ?? "")?.[1]));
  await viewer.search("request 19999 ");
  await viewer.expectMatch("request 19999 ", 19_999);
});

test("an unfinished line is shown above the notice of the end", async ({ viewer }) => {
  await viewer.open(huff("whole\npart").subarray(0, -1));
  expect(await viewer.rows()).toEqual(["whole", "part", expect.stringContaining("The log stops here")]);
});

test("foreign and empty files are named for what they are", async ({ viewer, page }) => {
  for (const [file, words] of [
    [gzipSync(TEXT), "gzip"],
    [Buffer.from(TEXT), "not in huff format"],
  ] as const) {
    await viewer.open(file);
    await expect(page.locator("#health")).toHaveText("This is not a .huf file.");
    expect(await viewer.rows()).toEqual([expect.stringContaining(words)]);
  }
  await viewer.open(Buffer.alloc(0));
  expect(await viewer.rows()).toEqual([expect.stringContaining("the input is empty")]);
});
