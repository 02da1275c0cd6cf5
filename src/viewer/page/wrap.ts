// Cuts an excerpt into rows that fit the window, and says how each character is shown.

import { CONTEXT, type Excerpt } from "./excerpt";
import { lineStart } from "./text";

const TAB_SIZE = 8;
/** From here on, a character may take two cells. Counting two for all of them never cuts one off. */
const FIRST_WIDE = 0x1100;
/** These would be invisible, or would reorder or break the text around them. */
const HIDDEN = /[\p{Cc}\p{Bidi_Control}\u200b\u2028\u2029\ufeff]/u;

/** The character that begins at `index`, which takes two indexes if it is a surrogate pair. */
export function characterAt(text: string, index: number): string {
  return String.fromCodePoint(text.codePointAt(index) ?? 0);
}

/** The escape that is shown in place of `character`, if it cannot be shown as itself. */
export function escapeFor(character: string): string | undefined {
  if (character === "\t" || (character >= " " && character <= "~") || !HIDDEN.test(character))
    return undefined;
  const hex = character.charCodeAt(0).toString(16);
  return hex.length > 2 ? `\\u${hex.padStart(4, "0")}` : `\\x${hex.padStart(2, "0")}`;
}

function widthOf(character: string, column: number): number {
  if (character === "\t") return TAB_SIZE - (column % TAB_SIZE);
  return escapeFor(character)?.length ?? (character.charCodeAt(0) < FIRST_WIDE ? 1 : 2);
}

export class Wrapper {
  readonly #excerpt: Excerpt;
  readonly #columns: number;

  constructor(excerpt: Excerpt, columns: number) {
    this.#excerpt = excerpt;
    this.#columns = columns;
  }

  /** Where the row that begins at `start` ends, and where the next begins. A fault has a row to itself. */
  rowFrom(start: number): { end: number; next: number } {
    const { text } = this.#excerpt;
    let [end, column] = [start, 0];
    while (end < text.length) {
      const character = characterAt(text, end);
      if (character === "\n") return { end, next: end > start && this.#excerpt.faultAt(end) ? end : end + 1 };
      if (character === "\r" && text[end + 1] === "\n" && !this.#excerpt.faultAt(end + 1))
        return { end, next: end + 2 };
      column += widthOf(character, column);
      if (column > this.#columns && end > start) break;
      end += character.length;
    }
    return { end, next: end };
  }

  /** Where the row that holds the character at `index` begins. Far into a line, that row ends with it. */
  rowHolding(index: number): number {
    if (this.#excerpt.faultAt(index)) return index;
    let start = lineStart(this.#excerpt.text, index);
    if (index - start > CONTEXT) return this.#rowEndingWith(index);
    for (;;) {
      const { next } = this.rowFrom(start);
      if (next > index || next === start) return start;
      start = next;
    }
  }

  /** The start of the row that is `count` rows after the one that begins at `start`, or before it. */
  move(start: number, count: number): number {
    let index = start;
    for (let moved = 0; moved < count; moved++) index = this.rowFrom(index).next;
    for (let moved = 0; moved > count && index > 0; moved--) index = this.rowHolding(index - 1);
    return index;
  }

  #rowEndingWith(index: number): number {
    let start = index + 1;
    for (let column = 0; ; ) {
      const isPair = characterAt(this.#excerpt.text, start - 2).length === 2;
      const character = characterAt(this.#excerpt.text, start - (isPair ? 2 : 1));
      column += character === "\n" ? 0 : widthOf(character, 0);
      if (column > this.#columns && start <= index) return start;
      start -= character.length;
    }
  }
}
