// Searching, and stepping through the matches.

import { expect } from "@playwright/test";
import { huff, log, test } from "./support";

test("the keyboard steps through the matches, and around both ends", async ({ viewer, page }) => {
  await viewer.open(huff(log(30_500), "--segment-size=100K"));
  await page.keyboard.type("/warn\n");
  await viewer.expectMatch("WARN", 1000);
  await page.keyboard.press("Enter");
  await viewer.expectMatch("WARN", 2000);
  await page.locator("#log").focus();
  for (const [key, line] of [
    ["N", 1000],
    ["N", 30_000],
    ["Shift+F3", 29_000],
    ["n", 30_000],
    ["F3", 1000],
  ] as const) {
    await page.keyboard.press(key);
    await viewer.expectMatch("WARN", line);
  }
  await expect(page.locator("#message")).toHaveText("The search went on from the start.");
  await page.keyboard.type(":15500\n");
  await viewer.settle();
  await page.keyboard.press("N");
  await viewer.expectMatch("WARN", 15_000);
  await viewer.press("Escape");
  await expect(page.locator(".match")).toHaveCount(0);
});

test("text is literal, and a regex is matched against each line alone", async ({ viewer, page }) => {
  await viewer.open(huff("a.c [x]\r\nabc 12\r\nABC-3\r\n"));
  const message = page.locator("#message");
  await viewer.search("c [");
  await viewer.expectMatch("c [", 1);
  await page.getByLabel("Regex").check();
  await viewer.search("c [");
  await expect(message).toContainText("Invalid regular expression");
  await viewer.search("\\d+$");
  await viewer.expectMatch("12", 2);
  await expect(page.locator(".match")).toHaveText(["12", "3"]);
  await viewer.search("2\\s+ABC");
  await expect(message).toHaveText("No match.");
  await page.getByLabel("Match case").check();
  await viewer.search("^A.C\\-");
  await viewer.expectMatch("ABC-", 3);
  await viewer.search("^abc-");
  await expect(message).toHaveText("No match.");
});

test("a match is found across two streams, and a character across them is whole", async ({ viewer }) => {
  const text = Buffer.from("first\nneedle €uro\n");
  const cut = text.indexOf("€") + 1;
  await viewer.open(Buffer.concat([huff(text.subarray(0, cut)), huff(text.subarray(cut))]));
  await viewer.search("needle €uro");
  await viewer.expectMatch("needle €uro", 2);
});

test("a regex that never ends can be cancelled", async ({ viewer, page }) => {
  await viewer.open(huff(`${"a".repeat(80)}\nneedle\n`));
  await page.getByLabel("Regex").check();
  await viewer.search("(a+)+\\1b");
  await expect(page.getByRole("progressbar", { name: "Searching" })).toBeVisible();
  await page.keyboard.press("Escape");
  await expect(page.locator("#message")).toHaveText("Cancelled.");
  await viewer.search("needle");
  await viewer.expectMatch("needle", 2);
});
