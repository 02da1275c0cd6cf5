// Runs work that the user waits for. If it takes a while, it gets a progress bar and a button that cancels it.

import { dom, make, say } from "./dom";
import type { Task } from "./remote";

/** Work that ends within this many milliseconds shows nothing, so that the page does not flicker. */
const QUIET_MS = 200;

/** A kind of work, of which only the latest run matters. */
export class Activity {
  readonly #label: string;
  #running: { controller: AbortController; since: number } | undefined;

  constructor(label: string) {
    this.#label = label;
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  /** For how many milliseconds the current run has lasted, or 0 if there is none. */
  get age(): number {
    return this.#running ? performance.now() - this.#running.since : 0;
  }

  /** Cancels any earlier run. It never rejects: a failure is shown as a message. */
  async run(work: (task: Task) => Promise<void>): Promise<void> {
    this.cancel();
    const running = { controller: new AbortController(), since: performance.now() };
    this.#running = running;
    const [bar, button] = [make("progress", ""), make("button", "", "Cancel")];
    const row = make("div", "", make("label", "", this.#label, bar), button);
    button.onclick = () => {
      this.cancel();
      say("Cancelled.");
    };
    const timer = setTimeout(() => dom.activities.append(row), QUIET_MS);
    const { signal } = running.controller;
    const onProgress = (fraction: number) => {
      bar.value = fraction;
    };
    try {
      await work({ signal, onProgress });
    } catch (error) {
      // The browser's own dialogs report their cancellation as an AbortError.
      if (!signal.aborted)
        say((error as Error).name === "AbortError" ? "Cancelled." : (error as Error).message);
    } finally {
      clearTimeout(timer);
      row.remove();
      if (this.#running === running) this.#running = undefined;
    }
  }

  cancel(): void {
    this.#running?.controller.abort();
  }
}
