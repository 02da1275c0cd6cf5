// Awkward text is shown as it is.

import { expect } from "@playwright/test";
import { huff, test } from "./support";

test("markup and escape codes stay text", async ({ viewer, page }) => {
  const markup = `<img src=x onerror="console.log(1)"></span><script>console.log(2)</script>&amp;`;
  const text = Buffer.from(`${markup}\n\x1b[31mred\0\ra\tb\u202egnp.exe\u2028\x9b\n`);
  await viewer.open(huff(Buffer.concat([text, Buffer.from([0x61, 0xff, 0x62])])), "<b>x</b>.huf");
  expect(await viewer.rows()).toEqual([
    markup,
    "\\x1b[31mred\\x00\\x0da\tb\\u202egnp.exe\\u2028\\x9b",
    "a\ufffdb",
  ]);
  await expect(page.locator("#name")).toHaveText("<b>x</b>.huf");
  await expect(page.locator("body :is(img, script, b)")).toHaveCount(0);
});

test("a line of many megabytes wraps, and can be scrolled and searched", async ({ viewer, page }) => {
  const line = Array.from({ length: 600_000 }, (_, index) => `${index}:é上😀,`).join("");
  await viewer.open(huff(`short\n${line}\nlast\n`, "-1", "--segment-size=1M"));
  await expect(page.locator("#facts")).toHaveText("3 lines of UTF-8");
  const shown = async () => (await viewer.rows()).join("");
  expect(`short${line}`.startsWith(await shown())).toBe(true);

  await viewer.press("End");
  expect(`${line}last`.endsWith(await shown())).toBe(true);
  expect(await viewer.numberedRows()).toEqual(["3 last"]);
  await expect(page.locator(".row").last()).toBeInViewport({ ratio: 1 });

  await viewer.search(",345678:");
  await expect(page.locator(".current").first()).toBeVisible();
  expect((await page.locator(".current").allTextContents()).join("")).toBe(",345678:");
  for (const key of ["PageUp", "PageUp", "PageDown", "ArrowUp"]) {
    const before = await shown();
    await viewer.press(key);
    const after = await shown();
    const [upper, lower] = key.endsWith("Up") ? [after, before] : [before, after];
    // No text may be passed over between two screens.
    expect(line.indexOf(lower) - line.indexOf(upper)).toBeGreaterThan(0);
    expect(line.indexOf(lower) - line.indexOf(upper)).toBeLessThanOrEqual(upper.length);
  }
  expect(await page.locator("#log").evaluate((log) => log.scrollWidth - log.clientWidth)).toBe(0);
});

test("a wrapped line is copied without breaks or its number", async ({ viewer, page }) => {
  const text = `${"word ".repeat(100)}end\nnext`;
  await viewer.open(huff(text));
  await page.locator("#log").selectText();
  expect(await page.evaluate(() => String(getSelection()))).toBe(text);
});

for (const [encoding, mark] of [
  ["UTF-16LE", "\ufeff"],
  ["UTF-16BE", "\ufeff"],
  ["UTF-16LE", ""],
  ["UTF-16BE", ""],
]) {
  test(`${encoding} ${mark ? "with" : "without"} a byte order mark is decoded and counted`, async ({
    viewer,
    page,
  }) => {
    // The bytes of 上 and Ċ include that of a newline.
    const line = (number: number) => `event ${number} 上Ċ😀 done`;
    const lines = Array.from({ length: 20_000 }, (_, index) => `${line(index + 1)}\r\n`);
    const bytes = Buffer.from(mark + lines.join(""), "utf16le");
    await viewer.open(huff(encoding === "UTF-16LE" ? bytes : bytes.swap16(), "--segment-size=70K"));
    await expect(page.locator("#facts")).toHaveText(`20,000 lines of ${encoding}`);
    expect((await viewer.numberedRows())[0]).toBe(`1 ${line(1)}`);
    await viewer.goToLine(12_345);
    expect((await viewer.numberedRows())[0]).toBe(`12345 ${line(12_345)}`);
    await page.getByLabel("Regex").check();
    await viewer.search("^(?!event \\d+ 上Ċ😀 done$)|t 777 上");
    await viewer.expectMatch("t 777 上", 777);
  });
}

test("the colours follow the system's scheme", async ({ viewer: { page } }) => {
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(255, 255, 255)");
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(20, 23, 28)");
});
