// Makes files with the real `huff`, and drives the built page from file://.

import { execFileSync } from "node:child_process";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { test as base, expect, type Page } from "@playwright/test";

export const ROOT = resolve(import.meta.dirname, "../../..");
const TARGET = resolve(ROOT, process.env.CARGO_TARGET_DIR ?? "target");
const PAGE_URL = pathToFileURL(resolve(TARGET, "huff-viewer.html")).href;

/** Runs `huff` from standard input to standard output. */
export function huff(input: string | Buffer, ...flags: string[]): Buffer {
  return execFileSync(process.env.HUFF ?? resolve(TARGET, "debug/huff"), flags, {
    input,
    maxBuffer: 1 << 30,
    stdio: "pipe",
  });
}

/** What `huff --recover` keeps. It ends with an error, if something was lost. */
export function recovered(file: Buffer): Buffer {
  try {
    return huff(file, "-d", "--recover");
  } catch (error) {
    return (error as { stdout: Buffer }).stdout;
  }
}

/** Line `number` of the sample log. */
export function logLine(number: number): string {
  const scrambled = (number * 48271) % 2147483647;
  const time = new Date(Date.UTC(2025, 2, 1) + 37 * number).toISOString();
  return `${time} ${number % 1000 ? "INFO" : "WARN"} request ${number} from 10.0.${scrambled % 7}.${scrambled % 251} took ${scrambled % 90} ms`;
}

export function logLines(first: number, last: number): string[] {
  return Array.from({ length: last - first + 1 }, (_, index) => logLine(first + index));
}

export function log(lines: number): string {
  return `${logLines(1, lines).join("\n")}\n`;
}

export class Viewer {
  readonly page: Page;

  constructor(page: Page) {
    this.page = page;
  }

  /** Opens a file, and waits until it has been counted and checked. */
  async open(buffer: Buffer, name = "app.log.huf"): Promise<void> {
    await this.page.locator("#picker").setInputFiles({ name, mimeType: "application/octet-stream", buffer });
    await expect(this.page.locator("#health")).toHaveText(/^(?!Checking)./);
    await this.settle();
  }

  async settle(): Promise<void> {
    await expect(this.page.locator("#log")).toHaveAttribute("aria-busy", "false");
  }

  async press(key: string): Promise<void> {
    await this.page.keyboard.press(key);
    await this.settle();
  }

  async goToLine(line: number): Promise<void> {
    await this.page.getByLabel("Go to line").fill(String(line));
    await this.press("Enter");
  }

  async search(query: string): Promise<void> {
    await this.page.getByLabel("Search", { exact: true }).fill(query);
    await this.page.keyboard.press("Enter");
  }

  async expectMatch(text: string, line: number): Promise<void> {
    await expect(this.page.locator(`.line:has([data-number="${line}"]) .current`)).toHaveText(text);
  }

  rows(): Promise<string[]> {
    return this.page.locator(".row").allTextContents();
  }

  /** The rows that have a line number, as the number, a space and the text. */
  numberedRows(): Promise<string[]> {
    const rows = this.page.locator(".row[data-number]");
    return rows.evaluateAll((all) => all.map((row) => `${row.dataset.number} ${row.textContent}`));
  }

  /** Expects a full window of the sample log, which begins at line `first`, or ends at line `-first`. */
  async expectLog(first: number): Promise<void> {
    const shown = await this.numberedRows();
    const top = first > 0 ? first : 1 - first - shown.length;
    expect(shown.length).toBeGreaterThan(15);
    expect(shown).toEqual(
      logLines(top, top + shown.length - 1).map((line, index) => `${top + index} ${line}`),
    );
  }

  async save(): Promise<{ name: string; path: string }> {
    const [download] = await Promise.all([
      this.page.waitForEvent("download"),
      this.page.keyboard.press("Control+s"),
    ]);
    return { name: download.suggestedFilename(), path: await download.path() };
  }
}

/** Every test also checks that the page makes no request and logs no error. */
export const test = base.extend<{ viewer: Viewer }>({
  viewer: async ({ page }, use) => {
    const surprises: string[] = [];
    page.on("request", (request) => {
      if (request.url() !== PAGE_URL && !/^(blob|data):/.test(request.url())) surprises.push(request.url());
    });
    page.on("pageerror", (error) => surprises.push(error.message));
    page.on("console", (message) => surprises.push(message.text()));
    await page.goto(PAGE_URL);
    await use(new Viewer(page));
    expect(surprises).toEqual([]);
  },
});
