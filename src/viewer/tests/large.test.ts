// A log of 5 GB, made by joining copies of one stream.

import { appendFileSync, readFile, rmSync } from "node:fs";
import { type Browser, expect } from "@playwright/test";
import { huff, log, logLine, test } from "./support";

const LINES_PER_COPY = 220_000;
const MAX_MEMORY = 300e6;
const SAMPLE_INTERVAL_MS = 20;

/**
 * Samples the memory of the page's process, which holds its workers, until the returned function is called for
 * the peak. As in the browser's task manager, the browser's own shared code is left out. This reads Linux's /proc.
 */
async function watchMemory(browser: Browser): Promise<() => number> {
  const { processInfo } = await (await browser.newBrowserCDPSession()).send("SystemInfo.getProcessInfo");
  const renderers = processInfo.filter(({ type }) => type === "renderer");
  let peak = 0;
  const timer = setInterval(() => {
    for (const { id } of renderers) {
      // The process of an earlier test's page may still be ending.
      readFile(`/proc/${id}/status`, "utf8", (_error, status = "") => {
        peak = Math.max(peak, 1024 * Number(/RssAnon:\s*(\d+)/.exec(status)?.[1] ?? 0));
      });
    }
  }, SAMPLE_INTERVAL_MS).unref();
  return () => {
    clearInterval(timer);
    return peak;
  };
}

test("both ends and any line of 5 GB are shown in little memory", async ({ viewer, page, browser }, info) => {
  const text = log(LINES_PER_COPY);
  const [stream, copies] = [huff(text, "--segment-size=8M"), Math.ceil(5e9 / text.length)];
  const path = info.outputPath("large.huf");
  for (let copy = 0; copy < copies; copy++) appendFileSync(path, stream);
  const lines = copies * LINES_PER_COPY;

  const stopWatching = await watchMemory(browser);
  await page.locator("#picker").setInputFiles(path);
  await expect(page.locator(".row").first()).toHaveText(logLine(1));
  await viewer.press("End");
  await expect(page.locator(".row").last()).toHaveText(logLine(LINES_PER_COPY));
  await expect(page.locator(".row").last()).toHaveAttribute("data-number", String(lines));
  await viewer.goToLine(lines - LINES_PER_COPY - 1000);
  await expect(page.locator(".row").first()).toHaveText(logLine(LINES_PER_COPY - 1000));

  // The text can be scrolled while a search is under way.
  await viewer.search("absent");
  await expect(page.getByRole("progressbar", { name: "Searching" })).toHaveAttribute("value", /./);
  await viewer.press("ArrowDown");
  await expect(page.locator(".row").first()).toHaveText(logLine(LINES_PER_COPY - 999));
  await page.getByRole("button", { name: "Cancel" }).click();
  await expect(page.locator("#message")).toHaveText("Cancelled.");
  await expect(page.getByRole("progressbar")).toHaveCount(0);
  rmSync(path);

  const peak = stopWatching();
  console.log(`The page's process has needed ${Math.round(peak / 1e6)} MB.`);
  expect(peak).toBeGreaterThan(0);
  expect(peak).toBeLessThan(MAX_MEMORY);
});
