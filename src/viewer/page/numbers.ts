// Turns places in segments into line numbers and back, as the counts of the segments arrive.

import type { SegmentCount } from "./jobs";
import type { LinePlace } from "./screen";

/** The index of the last of the sorted `values` that is below `bound`, or 0 if none is. */
function lastBelow(values: number[], bound: number): number {
  let [low, high] = [0, values.length];
  while (high - low > 1) {
    const middle = (low + high) >>> 1;
    if ((values[middle] ?? bound) < bound) low = middle;
    else high = middle;
  }
  return low;
}

export class LineNumbers {
  /** Where each segment begins, and how many newlines come before it. The last has yet to be counted. */
  readonly #starts = [0];
  readonly #newlinesBefore = [0];
  #isOpen = false;

  /** How many compressed bytes have been counted. */
  get countedSize(): number {
    return this.#starts.at(-1) ?? 0;
  }

  get newlines(): number {
    return this.#newlinesBefore.at(-1) ?? 0;
  }

  /** How many lines have been counted. The last need not end in a newline. */
  get lines(): number {
    return this.newlines + Number(this.#isOpen);
  }

  add({ end, newlines, isOpen }: SegmentCount): void {
    this.#starts.push(end);
    this.#newlinesBefore.push(this.newlines + newlines);
    this.#isOpen = isOpen ?? (newlines === 0 && this.#isOpen);
  }

  /** The line's number, counted from 1, once the segments before it have been counted. */
  numberOf({ segment, newlines }: LinePlace): number | undefined {
    const index = lastBelow(this.#starts, segment + 1);
    return this.#starts[index] === segment ? (this.#newlinesBefore[index] ?? 0) + newlines + 1 : undefined;
  }

  /** Where a line begins. It must have been counted, and is placed in the segment of the newline before it. */
  placeOf(line: number): LinePlace {
    const index = lastBelow(this.#newlinesBefore, line - 1);
    return { segment: this.#starts[index] ?? 0, newlines: line - 1 - (this.#newlinesBefore[index] ?? 0) };
  }
}
