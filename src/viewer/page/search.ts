// Finds the next or the previous match of a pattern. Each line is matched alone, as in grep.

import { CONTEXT, Excerpt } from "./excerpt";
import { type LogText, lineStart, type Piece, type Position } from "./text";

/**
 * This many characters are searched at a time. An excerpt that reaches into another piece is a copy, so more
 * would take more memory, and fewer would search more of a long line twice.
 */
const STRETCH = 2 * CONTEXT;

export interface Query {
  pattern: RegExp;
  /** A search forward can find a match that begins here, and a search backward only an earlier one. */
  from: Position;
  isBackward: boolean;
}

export interface Found {
  position: Position;
  /** Whether the search passed one end of the file, and went on from the other. */
  hasWrapped: boolean;
}

/** The start and end of each match that begins from `from` and before `to`. The pattern must be global. */
export function* matches(
  text: string,
  pattern: RegExp,
  from: number,
  to: number,
): Generator<[number, number]> {
  for (let start = lineStart(text, from); start < to; ) {
    const newline = text.indexOf("\n", start);
    const end = newline < 0 ? text.length : newline;
    const line = text.slice(start, text[end - 1] === "\r" ? end - 1 : end);
    // Most lines have no match, and this test is far quicker than starting an iterator.
    if (line.search(pattern) >= 0) {
      for (const match of line.matchAll(pattern)) {
        const at = start + match.index;
        if (at >= to) return;
        if (at >= from) yield [at, at + match[0].length];
      }
    }
    start = end + 1;
  }
}

/** Where each match begins, from `from` and before `to`. */
function* matchesBetween(log: LogText, pattern: RegExp, from: Position, to: Position): Generator<Position> {
  for (let piece: Piece | undefined = log.pieceAt(from.piece); piece; piece = log.after(piece)) {
    const { length } = piece.text;
    const start = piece.start === from.piece ? Math.min(from.index, length) : 0;
    const end = piece.start === to.piece ? Math.min(to.index, length) : length;
    for (let low = start; low < end; low += STRETCH) {
      const high = Math.min(end, low + STRETCH);
      const { text, origin } = new Excerpt(log, piece, low - CONTEXT, high + CONTEXT);
      for (const [at] of matches(text, pattern, origin + low, origin + high)) {
        yield { piece: piece.start, index: at - origin };
      }
    }
    if (piece.start >= to.piece) return;
  }
}

function firstBetween(log: LogText, pattern: RegExp, from: Position, to: Position): Position | undefined {
  for (const position of matchesBetween(log, pattern, from, to)) return position;
  return undefined;
}

/** Decoding only goes forward, so this searches ever longer parts of the file, each earlier than the last. */
function lastBetween(log: LogText, pattern: RegExp, from: Position, to: Position): Position | undefined {
  let end = to;
  for (let first = log.pieceAt(to.piece); ; first = log.pieceAt(2 * first.start - to.piece - 1)) {
    const start = first.start <= from.piece ? from : { piece: first.start, index: 0 };
    let last: Position | undefined;
    for (const position of matchesBetween(log, pattern, start, end)) last = position;
    if (last || start === from) return last;
    end = start;
  }
}

export function find(log: LogText, { pattern, from, isBackward }: Query): Found | undefined {
  const [start, end] = [
    { piece: 0, index: 0 },
    { piece: log.size, index: 0 },
  ];
  const searchBefore = () => (isBackward ? lastBetween : firstBetween)(log, pattern, start, from);
  const searchAfter = () => (isBackward ? lastBetween : firstBetween)(log, pattern, from, end);
  const near = isBackward ? searchBefore() : searchAfter();
  const position = near ?? (isBackward ? searchAfter() : searchBefore());
  return position && { position, hasWrapped: !near };
}
