// Counts a file's lines and then checks all of it, in the background, and shows what it finds below the text.

import { dom, make } from "./dom";
import type { Encoding } from "./encoding";
import { FAULT_WORDS } from "./faults";
import { LineNumbers } from "./numbers";
import { Remote, type Task } from "./remote";

function percent(fraction: number): string {
  return `${Math.floor(100 * fraction)}%`;
}

export class Survey {
  readonly numbers = new LineNumbers();
  readonly #file: Blob;
  readonly #onCounts: () => void;
  readonly #closing = new AbortController();
  #stage: "waiting" | "counting" | "counted" | Error = "waiting";
  #countedFraction = 0;
  /** Wakes the caller of `waitForLine`. */
  #wake = () => {};

  /** `onCounts` is called whenever more line numbers are known. */
  constructor(file: Blob, onCounts: () => void) {
    this.#file = file;
    this.#onCounts = onCounts;
  }

  /** Does nothing after the first call. */
  start(encoding: Encoding): void {
    if (this.#stage !== "waiting") return;
    this.#stage = "counting";
    const remote = new Remote(this.#file);
    this.#count(remote, encoding)
      .then(() => this.#check(remote))
      .catch((error: Error) => {
        if (this.#closing.signal.aborted) return;
        if (this.#stage === "counting") this.#stage = error;
        dom.health.replaceChildren(make("strong", "", error.message));
        this.#wake();
      })
      .finally(() => remote.close());
  }

  /** Waits until `line` has been counted, or the whole file has. Only one caller may wait at a time. */
  async waitForLine(line: number, { signal, onProgress }: Task): Promise<void> {
    while (this.numbers.newlines < line && this.#stage !== "counted") {
      if (this.#stage instanceof Error) throw this.#stage;
      onProgress(this.#countedFraction);
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
        signal.onabort = () => resolve();
      });
      signal.throwIfAborted();
    }
  }

  close(): void {
    this.#closing.abort();
  }

  async #count(remote: Remote, encoding: Encoding): Promise<void> {
    const { numbers } = this;
    const onProgress = (fraction: number) => {
      this.#countedFraction = fraction;
      dom.facts.textContent = `Counting lines: ${percent(fraction)}`;
      this.#wake();
    };
    do {
      const counts = await remote.run(
        { signal: this.#closing.signal, onProgress },
        "count",
        numbers.countedSize,
      );
      for (const count of counts) numbers.add(count);
      this.#onCounts();
      onProgress(numbers.countedSize / (this.#file.size || 1));
    } while (numbers.countedSize < this.#file.size);
    this.#stage = "counted";
    const lines = `${numbers.lines.toLocaleString("en")} ${numbers.lines === 1 ? "line" : "lines"}`;
    dom.facts.textContent = `${lines} of ${encoding.toUpperCase()}`;
  }

  async #check(remote: Remote): Promise<void> {
    // A new worker does not hold the text that was decoded for counting.
    remote.close();
    const onProgress = (fraction: number) => {
      dom.health.textContent = `Checking: ${percent(fraction)}`;
    };
    const fault = await remote.run({ signal: this.#closing.signal, onProgress }, "check");
    dom.health.replaceChildren(fault ? make("strong", "", FAULT_WORDS[fault.kind].file) : "Intact");
  }
}
