import { execSync } from "node:child_process";
import { defineConfig } from "@playwright/test";

/** A test waits for what it needs to see, and gives up only after this many milliseconds. */
const PATIENCE_MS = 120_000;

export default defineConfig({
  testDir: "tests",
  outputDir: "../../target/viewer-tests",
  forbidOnly: true,
  workers: 1,
  reporter: "list",
  timeout: 5 * PATIENCE_MS,
  expect: { timeout: PATIENCE_MS },
  use: {
    viewport: { width: 1000, height: 480 },
    launchOptions: {
      executablePath: process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim(),
    },
  },
});
