// Tells UTF-8 from UTF-16, and turns the bytes of pieces into strings without splitting a character.

import type { RawPiece } from "./decoder";

export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** How many bytes are sampled for the zeros of UTF-16 that has no byte order mark. */
const SAMPLE_SIZE = 1024;
/** In either encoding, at most this many bytes of a character follow its first. */
const MAX_LEAD = 3;

/** Guesses from the start of the text. Without a mark, UTF-16 is known by the zeros in its ASCII characters. */
export function detectEncoding({ bytes, isOdd }: RawPiece): Encoding {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  const sample = bytes.subarray(Number(isOdd), SAMPLE_SIZE);
  let [little, big] = [0, 0];
  for (let at = 0; at + 1 < sample.length; at += 2) {
    if (sample[at] !== 0 && sample[at + 1] === 0) little++;
    if (sample[at] === 0 && sample[at + 1] !== 0) big++;
  }
  const half = sample.length / 4;
  return little > half ? "utf-16le" : big > half ? "utf-16be" : "utf-8";
}

/** How many bytes at the start of `piece` end a character that began in the piece before it. */
function leadLength({ bytes, isOdd, start }: RawPiece, encoding: Encoding): number {
  if (start === 0) return 0;
  if (encoding === "utf-8") {
    let length = 0;
    while (length < MAX_LEAD && ((bytes[length] ?? 0) & 0xc0) === 0x80) length++;
    return length;
  }
  const length = Number(isOdd);
  const highByte = bytes[encoding === "utf-16le" ? length + 1 : length] ?? 0;
  const isLowSurrogate = (highByte & 0xfc) === 0xdc;
  return isLowSurrogate ? length + 2 : length;
}

/** Holds a copy of one piece while the next is decoded, as its last character may end in that one. */
export class PieceBuffer {
  readonly #encoding: Encoding;
  #bytes = new Uint8Array();
  #length = 0;
  #isFirst = false;

  constructor(encoding: Encoding) {
    this.#encoding = encoding;
  }

  /** Copies the characters that begin in `piece`. */
  hold(piece: RawPiece): void {
    const bytes = piece.bytes.subarray(leadLength(piece, this.#encoding));
    if (this.#bytes.length < bytes.length + MAX_LEAD) this.#bytes = new Uint8Array(bytes.length + MAX_LEAD);
    this.#bytes.set(bytes);
    [this.#length, this.#isFirst] = [bytes.length, piece.start === 0];
  }

  /** The text of the held piece, which `following` completes. */
  text(following: RawPiece | undefined): string {
    const rest = following?.bytes.subarray(0, leadLength(following, this.#encoding)) ?? [];
    this.#bytes.set(rest, this.#length);
    const decoder = new TextDecoder(this.#encoding, { ignoreBOM: !this.#isFirst });
    return decoder.decode(this.#bytes.subarray(0, this.#length + rest.length));
  }
}
