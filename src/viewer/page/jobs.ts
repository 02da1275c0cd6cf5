// What a worker can do with a file. Each job runs to its end, and is cancelled by stopping its worker.

import type { Decoder, Fault, RawPiece } from "./decoder";
import { type Screen, screenOf, type View } from "./screen";
import { type Found, find, type Query } from "./search";
import { LogText } from "./text";

/** Counts are handed over after this many milliseconds. Fewer numbers the lines sooner, with more messages. */
const COUNT_BATCH_MS = 50;

export interface SegmentCount {
  end: number;
  newlines: number;
  /** Whether its text stops in the middle of a line. That is unknown if it has none, or was not decoded. */
  isOpen?: boolean | undefined;
}

export class Jobs {
  readonly #decoder: Decoder;
  #text: LogText | undefined;
  #raws: Generator<RawPiece, undefined> | undefined;

  constructor(decoder: Decoder) {
    this.#decoder = decoder;
  }

  screen(view: View): Screen {
    return screenOf(this.#log(), view);
  }

  find(query: Query): Found | undefined {
    return find(this.#log(), query);
  }

  /** Counts the newlines of one or more segments, from the one that begins at `first`. */
  count(first: number): SegmentCount[] {
    const deadline = performance.now() + COUNT_BATCH_MS;
    const counts: SegmentCount[] = [];
    let segment = first;
    do {
      const count = this.#countSegment(segment);
      counts.push(count);
      segment = count.end;
    } while (segment < this.#decoder.size && performance.now() < deadline);
    return counts;
  }

  /** Decodes the whole file, and returns the fault that matters most. This spoils the worker for other jobs. */
  check(): Fault | undefined {
    let worst: Fault | undefined;
    for (const { fault, start, end } of this.#decoder.pieces(0)) {
      if (!fault || fault.kind === "unfinished") worst ??= fault;
      // A file that is ours in part has only lost its start.
      else
        return fault.kind === "foreign" && end - start < this.#decoder.size
          ? { ...fault, kind: "damaged" }
          : fault;
    }
    return worst;
  }

  /** Returns the next piece of the file with each call. This spoils the worker for other jobs. */
  nextPiece(): RawPiece | undefined {
    this.#raws ??= this.#decoder.pieces(0);
    const piece = this.#raws.next().value;
    return piece && { ...piece, bytes: piece.bytes.slice() };
  }

  #log(): LogText {
    this.#text ??= new LogText(this.#decoder);
    return this.#text;
  }

  #countSegment(segment: number): SegmentCount {
    const log = this.#log();
    // A segment counts the bytes 0A, which in UTF-16 are also halves of other characters.
    const stated = log.encoding === "utf-8" ? this.#decoder.statedCount(segment) : undefined;
    if (stated) return stated;
    let piece = log.pieceAt(segment);
    while (!piece.endsSegment) piece = log.pieceAt(piece.end);
    const last = piece.text.at(piece.fault ? -2 : -1);
    const isOpen = last === undefined ? undefined : last !== "\n";
    return { end: piece.end, newlines: piece.newlinesBefore + piece.newlines, isOpen };
  }
}
