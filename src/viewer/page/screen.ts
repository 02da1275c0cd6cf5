// Works out what the window shows: a place in the file goes in, and rows of styled text come out.

import type { Fault } from "./decoder";
import type { Encoding } from "./encoding";
import { CONTEXT, Excerpt } from "./excerpt";
import { matches } from "./search";
import { countNewlines, type LogText, lineStart, type Piece, type Position } from "./text";
import { characterAt, escapeFor, Wrapper } from "./wrap";

/** A line, by the start of a segment and the number of that segment's newlines that come before it. */
export interface LinePlace {
  segment: number;
  newlines: number;
}

export type Anchor =
  | { kind: "top"; position: Position }
  | { kind: "character"; position: Position }
  | { kind: "line"; line: LinePlace }
  | { kind: "fraction"; fraction: number };

export interface View {
  anchor: Anchor;
  /** How many rows below the anchor the top row is. */
  move: number;
  rows: number;
  columns: number;
  pattern: RegExp | undefined;
  currentMatch: Position | undefined;
}

export interface Span {
  text: string;
  /** A list of CSS classes. */
  style: string;
}

export interface Row {
  /** The line that begins in this row, unless the row carries on from the one above. */
  line?: LinePlace | undefined;
  fault?: Fault | undefined;
  spans: Span[];
}

export interface Screen {
  top: Position;
  /** How far through the compressed file the top row is, or 1 if the screen shows the end. */
  fraction: number;
  rows: Row[];
  encoding: Encoding;
}

/** A line that damage has taken resolves to the fault that stands in its place. */
function resolveLine(log: LogText, { segment, newlines }: LinePlace): [Piece, number] {
  let piece = log.pieceAt(segment);
  while (piece.newlinesBefore + piece.newlines < newlines && !piece.endsSegment)
    piece = log.pieceAt(piece.end);
  if (newlines > piece.newlinesBefore + piece.newlines) return [piece, Math.max(0, piece.text.length - 1)];
  let index = 0;
  for (let passed = piece.newlinesBefore; passed < newlines; passed++)
    index = piece.text.indexOf("\n", index) + 1;
  return [piece, index];
}

function resolve(log: LogText, anchor: Anchor): [Piece, number] {
  if (anchor.kind === "line") return resolveLine(log, anchor.line);
  if (anchor.kind !== "fraction") return [log.pieceAt(anchor.position.piece), anchor.position.index];
  const offset = anchor.fraction * log.size;
  const piece = log.pieceAt(Math.floor(offset));
  return [piece, Math.floor(((offset - piece.start) / (piece.end - piece.start || 1)) * piece.text.length)];
}

/** The CSS class of each character from `from` to `to` that is part of a match. */
function matchStyles(excerpt: Excerpt, view: View, from: number, to: number): string[] {
  const styles = new Array<string>(to - from).fill("");
  if (!view.pattern) return styles;
  const current = view.currentMatch && excerpt.indexOf(view.currentMatch);
  // A match that began above the screen can reach into it.
  const earliest = lineStart(excerpt.text, from);
  for (const [start, end] of matches(excerpt.text, view.pattern, earliest, to)) {
    if (end > from)
      styles.fill(start === current ? "match current" : "match", Math.max(0, start - from), end - from);
  }
  return styles;
}

function spansOf(text: string, styles: string[]): Span[] {
  const spans: Span[] = [];
  for (let index = 0; index < text.length; ) {
    const character = characterAt(text, index);
    const escaped = escapeFor(character);
    const style = `${styles[index]} ${escaped ? "escape" : ""}`.trim();
    const last = spans.at(-1);
    if (last?.style === style) last.text += escaped ?? character;
    else spans.push({ text: escaped ?? character, style });
    index += character.length;
  }
  return spans;
}

function rowsFrom(excerpt: Excerpt, wrapper: Wrapper, view: View, top: number, bottom: number): Row[] {
  const { text } = excerpt;
  const styles = matchStyles(excerpt, view, top, bottom);
  const rows: Row[] = [];
  let counted = { piece: -1, index: 0, newlines: 0 };
  for (let start = top; start < bottom; ) {
    const { end, next } = wrapper.rowFrom(start);
    const [piece, index] = excerpt.locate(start);
    if (counted.piece !== piece.start)
      counted = { piece: piece.start, index: 0, newlines: piece.newlinesBefore };
    counted.newlines += countNewlines(piece.text.slice(counted.index, index));
    counted.index = index;
    const beginsLine = start === 0 || text[start - 1] === "\n";
    rows.push({
      line: beginsLine ? { segment: piece.segment, newlines: counted.newlines } : undefined,
      fault: excerpt.faultAt(start),
      spans: spansOf(text.slice(start, end), styles.slice(start - top, end - top)),
    });
    start = next;
  }
  return rows;
}

export function screenOf(log: LogText, view: View): Screen {
  const [home, inHome] = resolve(log, view.anchor);
  // A row holds at most one index for each column, and two for its line end.
  const reach = (2 * view.rows + Math.abs(view.move) + 1) * (view.columns + 2) + CONTEXT;
  const excerpt = new Excerpt(log, home, inHome - reach, inHome + reach);
  const wrapper = new Wrapper(excerpt, view.columns);

  const anchor = excerpt.origin + inHome;
  const wanted = wrapper.move(view.anchor.kind === "top" ? anchor : wrapper.rowHolding(anchor), view.move);
  const bottom = wrapper.move(wanted, view.rows);
  const showsEnd = bottom === excerpt.text.length;
  const top = showsEnd ? wrapper.move(bottom, -view.rows) : wanted;

  const [piece, index] = excerpt.locate(top);
  const offset = piece.start + ((piece.end - piece.start) * index) / (piece.text.length || 1);
  return {
    top: { piece: piece.start, index },
    fraction: showsEnd ? 1 : offset / log.size,
    rows: rowsFrom(excerpt, wrapper, view, top, bottom),
    encoding: log.encoding,
  };
}
