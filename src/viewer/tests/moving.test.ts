// Opening, scrolling, jumping and saving.

import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { expect } from "@playwright/test";
import { huff, log, logLine, logLines, ROOT, recovered, test } from "./support";

const LINES = 50_000;
const TEXT = log(LINES);

for (const flags of [
  ["-1"],
  ["--segment-size=0"],
  ["--segment-size=100K"],
  ["--segment-size=1K"],
  ["--low-memory"],
]) {
  test(`every move shows the right lines of a file written with ${flags}`, async ({ viewer, page }) => {
    await viewer.open(huff(TEXT, ...flags));
    await expect(page.locator("footer")).toHaveText("app.log.huf 50,000 lines of UTF-8 Intact");
    await viewer.expectLog(1);
    const step = (await viewer.rows()).length - 1;
    const moves = {
      ArrowUp: 1,
      PageDown: 1 + step,
      ArrowDown: 2 + step,
      End: -LINES,
      Space: -LINES,
      PageUp: step - LINES,
      Home: 1,
    };
    for (const [key, line] of Object.entries(moves)) {
      await viewer.press(key);
      await viewer.expectLog(line);
    }
    for (const line of [31_416, 2, 1, 27_183]) {
      await viewer.goToLine(line);
      await viewer.expectLog(line);
    }
    await viewer.goToLine(LINES + 1);
    await viewer.expectLog(-LINES);
    await expect(page.locator("#message")).toHaveText("There is no line 50,001.");
  });
}

test("the wheel and the scroll bar move the text", async ({ viewer, page }) => {
  await viewer.open(huff(TEXT));
  await page.locator("#log").hover();
  await page.mouse.wheel(0, 200);
  await expect(page.locator(".row").first()).toHaveText(logLine(11));
  await page.getByLabel("Position in the file").click();
  await viewer.settle();
  const top = Number(await page.locator(".row").first().getAttribute("data-number"));
  expect(Math.abs(top / LINES - 0.5)).toBeLessThan(0.05);
  await viewer.expectLog(top);
});

test("a dropped file takes the place of the open one", async ({ viewer, page }) => {
  await viewer.open(huff(TEXT));
  const dataTransfer = await page.evaluateHandle(
    (bytes) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], "dropped.huf"));
      return transfer;
    },
    [...huff("one\n\nno newline")],
  );
  await page.dispatchEvent("#log", "drop", { dataTransfer });
  await expect(page.locator("footer")).toHaveText("dropped.huf 3 lines of UTF-8 Intact");
  expect(await viewer.numberedRows()).toEqual(["1 one", "2 ", "3 no newline"]);
});

test("joined streams read as one text, with empty ones and padding among them", async ({ viewer, page }) => {
  const streams = ["", "one\ntw", "", "o\n", "three", ""].map((text) => huff(text));
  await viewer.open(Buffer.concat([...streams, Buffer.alloc(5000)]));
  expect(await viewer.numberedRows()).toEqual(["1 one", "2 two", "3 three"]);
  await expect(page.locator("footer")).toContainText("3 lines of UTF-8 Intact");
  await viewer.open(huff(""));
  expect(await viewer.rows()).toEqual([]);
  await expect(page.locator("footer")).toContainText("0 lines of UTF-8 Intact");
});

test("every fixture of both formats saves as huff reads it", async ({ viewer }) => {
  const folder = resolve(ROOT, "tests/fixtures");
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" }).filter((name) =>
    /\.huff?$/.test(name),
  );
  const file = Buffer.concat(names.map((name) => readFileSync(resolve(folder, name))));
  expect(names.length).toBeGreaterThan(1);
  await viewer.open(file);
  const saved = await viewer.save();
  expect(saved.name).toBe("app.log");
  expect(readFileSync(saved.path).equals(recovered(file))).toBe(true);
});

test("a large file is saved straight to the file that the user picks", async ({ viewer, page }) => {
  const text = Buffer.from(TEXT.repeat(5));
  await viewer.open(huff(text, "--method=stored"));
  await page.evaluate(() => {
    const chunks: BlobPart[] = [];
    const writable = new WritableStream({
      write: (chunk) => void chunks.push(chunk),
      close: async () => {
        const saved = await new Blob(chunks).text();
        document.title = `${saved.length} ${saved.slice(-12, -1)}`;
      },
    });
    Object.assign(window, { showSaveFilePicker: async () => ({ createWritable: async () => writable }) });
  });
  await page.getByRole("button", { name: "Save" }).click();
  await expect(page.locator("#message")).toHaveText("Saved.");
  await expect(page).toHaveTitle(`${text.length} ${TEXT.slice(-12, -1).trim()}`);
});

test("a file that changes while it is open gets a message, and can be opened again", async ({
  viewer,
  page,
}, info) => {
  const path = info.outputPath("live.huf");
  writeFileSync(path, huff(log(100)));
  await page.locator("#picker").setInputFiles(path);
  await expect(page.locator("#health")).toHaveText("Intact");
  writeFileSync(path, huff(`${logLines(101, 200).join("\n")}\n`), { flag: "a" });
  await viewer.search("absent");
  await expect(page.locator("#message")).toHaveText("The file has changed or cannot be read. Open it again.");
  await page.locator("#picker").setInputFiles(path);
  await expect(page.locator("#facts")).toHaveText("200 lines of UTF-8");
});
