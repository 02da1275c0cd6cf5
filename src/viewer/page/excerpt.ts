// Joins the text around a place into one string, so that rows and matches can cross from piece to piece.

import type { Fault } from "./decoder";
import type { LogText, Piece, Position } from "./text";

/**
 * How far a line is followed beyond what is shown or searched. More finds longer matches across pieces, and
 * wraps more of a long line from its true start, but makes each step of scrolling slower.
 */
export const CONTEXT = 1 << 16;

interface Part {
  piece: Piece;
  /** The index in the excerpt of the piece's first character, which is negative if that was left out. */
  origin: number;
}

export class Excerpt {
  readonly text: string;
  /** The index in `text` of the first character of the piece that it was made around. */
  readonly origin: number;
  readonly #parts: Part[] = [];
  readonly #home: Part;
  readonly #faults = new Map<number, Fault>();

  /** Takes the characters `from` to `to`, which count from the start of `piece`, as far as the file has them. */
  constructor(log: LogText, piece: Piece, from: number, to: number) {
    // Going forward first keeps the decoder where it is for as long as possible.
    this.#home = { piece, origin: 0 };
    this.#parts.push(this.#home);
    for (let [last, end] = [piece, piece.text.length]; end < to; end += last.text.length) {
      const next = log.after(last);
      if (!next) break;
      last = next;
      this.#parts.push({ piece: last, origin: end });
    }
    let start = 0;
    for (let first = piece; start > from; ) {
      const previous = log.before(first);
      if (!previous) break;
      first = previous;
      start -= first.text.length;
      this.#parts.unshift({ piece: first, origin: start });
    }

    this.origin = -Math.max(from, start);
    const texts = this.#parts.map(({ piece, origin }) =>
      piece.text.slice(Math.max(0, from - origin), to - origin),
    );
    this.text = texts.join("");
    for (const part of this.#parts) {
      part.origin += this.origin;
      if (part.piece.fault) this.#faults.set(part.origin + part.piece.text.length - 1, part.piece.fault);
    }
  }

  /** The piece that holds the character at `index`, and the character's index in that piece. */
  locate(index: number): [Piece, number] {
    const { piece, origin } = this.#parts.findLast((part) => part.origin <= index) ?? this.#home;
    return [piece, index - origin];
  }

  indexOf(position: Position): number | undefined {
    const part = this.#parts.find(({ piece }) => piece.start === position.piece);
    return part && part.origin + position.index;
  }

  /** The fault that the newline at `index` stands for, unless it is a real one. */
  faultAt(index: number): Fault | undefined {
    return this.#faults.get(index);
  }
}
