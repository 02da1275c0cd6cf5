// Gives the text of a file at any compressed offset. It decodes on demand, and keeps a few pieces.

import type { Decoder, Fault } from "./decoder";
import { detectEncoding, type Encoding, PieceBuffer } from "./encoding";

/** Older pieces are dropped beyond this many characters. More spares decoding when scrolling back. */
const KEPT_CHARACTERS = 8 << 20;
/** An excerpt can span three pieces, so that many are kept whatever their size. */
const MIN_KEPT_PIECES = 3;
/** The kept pieces are searched one by one, so tiny ones must not pile up. */
const MAX_KEPT_PIECES = 64;

/** Some text, and the bytes from `start` to `end` of the compressed file that hold it. */
export interface Piece {
  segment: number;
  start: number;
  end: number;
  endsSegment: boolean;
  /** If there is a fault, an extra newline at the end stands for it. */
  text: string;
  fault: Fault | undefined;
  /** The real newlines that come before it in its segment, and those that it holds. */
  newlinesBefore: number;
  newlines: number;
}

/** A character: the `start` of its piece, and its index in that piece's text. */
export interface Position {
  piece: number;
  index: number;
}

export function countNewlines(text: string): number {
  let count = 0;
  for (let at = text.indexOf("\n"); at >= 0; at = text.indexOf("\n", at + 1)) count++;
  return count;
}

/** Where the line that holds the character at `index` begins. */
export function lineStart(text: string, index: number): number {
  return index === 0 ? 0 : text.lastIndexOf("\n", index - 1) + 1;
}

export class LogText {
  readonly encoding: Encoding = "utf-8";
  readonly #decoder: Decoder;
  readonly #buffer: PieceBuffer;
  /** The most recently used comes last. */
  #kept: Piece[] = [];
  #reader: Generator<Piece, undefined>;
  /** Where the next piece of `#reader` starts. */
  #readerOffset = 0;

  constructor(decoder: Decoder) {
    this.#decoder = decoder;
    for (const piece of decoder.pieces(0)) {
      if (piece.bytes.length === 0) continue;
      this.encoding = detectEncoding(piece);
      break;
    }
    this.#buffer = new PieceBuffer(this.encoding);
    this.#reader = this.#read(0);
  }

  /** The size of the compressed file. */
  get size(): number {
    return this.#decoder.size;
  }

  /** The piece that covers a compressed offset, or the last piece for one past the end. */
  pieceAt(wanted: number): Piece {
    const offset = Math.max(0, Math.min(wanted, this.size - 1));
    const covers = (piece: Piece) => piece.start <= offset && (offset < piece.end || piece.end === this.size);
    const kept = this.#kept.findLast(covers);
    if (kept) return this.#keep(kept);

    const isAhead = this.#readerOffset <= offset;
    const segment = this.#decoder.lastSegment(isAhead ? this.#readerOffset + 1 : 0, offset + 1);
    if (segment !== undefined || !isAhead) this.#reader = this.#read(segment ?? 0);
    for (;;) {
      const piece = this.#reader.next().value;
      if (!piece) throw new Error(`no piece covers byte ${offset}`);
      this.#readerOffset = piece.end;
      this.#keep(piece);
      if (covers(piece)) return piece;
    }
  }

  after(piece: Piece): Piece | undefined {
    return piece.end < this.size ? this.pieceAt(piece.end) : undefined;
  }

  before(piece: Piece): Piece | undefined {
    return piece.start > 0 ? this.pieceAt(piece.start - 1) : undefined;
  }

  #keep(piece: Piece): Piece {
    const kept = [...this.#kept.filter((other) => other.start !== piece.start), piece].slice(
      -MAX_KEPT_PIECES,
    );
    const characters = () => kept.reduce((sum, { text }) => sum + text.length, 0);
    while (kept.length > MIN_KEPT_PIECES && characters() > KEPT_CHARACTERS) kept.shift();
    this.#kept = kept;
    return piece;
  }

  *#read(first: number): Generator<Piece, undefined> {
    const raws = this.#decoder.pieces(first);
    let newlinesBefore = 0;
    for (let raw = raws.next().value; raw; ) {
      let { segment, start, end, fault } = raw;
      this.#buffer.hold(raw);
      raw = raws.next().value;
      // What follows a segment's last block holds no text, and must not hide the text that comes next.
      if (raw?.segment === segment && raw.bytes.length === 0) {
        ({ end, fault } = raw);
        raw = raws.next().value;
      }
      const text = this.#buffer.text(fault ? undefined : raw);
      const [newlines, endsSegment] = [countNewlines(text), raw?.segment !== segment];
      yield {
        segment,
        start,
        end,
        endsSegment,
        text: fault ? `${text}\n` : text,
        fault,
        newlinesBefore,
        newlines,
      };
      newlinesBefore = endsSegment ? 0 : newlinesBefore + newlines;
    }
  }
}
