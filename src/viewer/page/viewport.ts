// The window on the text: moves come in, screens are fetched from a worker, and their rows are drawn.

import { Activity } from "./activity";
import { dom, make } from "./dom";
import { FAULT_WORDS } from "./faults";
import type { LineNumbers } from "./numbers";
import { Remote } from "./remote";
import type { Anchor, Row, Screen } from "./screen";
import type { Position } from "./text";

/** A jump abandons a fetch that has lasted this many milliseconds. Sooner would keep restarting the worker. */
const PATIENCE_MS = 1000;
/** Moves add up to at most this many rows while a fetch is under way, which bounds the next excerpt. */
const MAX_MOVE = 1000;
const MIN_DIGITS = 4;
/** The cells on both sides of a line number, as `style.css` has them, and one to spare. */
const MARGIN_CELLS = 4;
const MIN_COLUMNS = 8;

export class Viewport {
  /** The matches to highlight. */
  pattern: RegExp | undefined;
  currentMatch: Position | undefined;
  readonly #remote: Remote;
  readonly #numbers: LineNumbers;
  readonly #onScreen: (screen: Screen) => void;
  readonly #reading = new Activity("Reading");
  #screen: Screen | undefined;
  /** What has been asked for since the current fetch began. */
  #wanted: { anchor?: Anchor | undefined; move: number } | undefined;
  #isFetching = false;
  #digits = MIN_DIGITS;

  constructor(file: Blob, numbers: LineNumbers, onScreen: (screen: Screen) => void) {
    this.#remote = new Remote(file);
    this.#numbers = numbers;
    this.#onScreen = onScreen;
  }

  get top(): Position {
    return this.#screen?.top ?? { piece: 0, index: 0 };
  }

  get rows(): number {
    return Math.max(1, Math.floor(dom.log.clientHeight / dom.cell.getBoundingClientRect().height));
  }

  /** Moves down by `rows`, which may be negative, or 0 to fetch the same place again. */
  scroll(rows: number): void {
    const move = Math.max(-MAX_MOVE, Math.min(MAX_MOVE, (this.#wanted?.move ?? 0) + rows));
    this.#wanted = { anchor: this.#wanted?.anchor, move };
    void this.#fetch();
  }

  /** Shows `anchor`, with `rowsAbove` rows above it. */
  jump(anchor: Anchor, rowsAbove = 0): void {
    this.#wanted = { anchor, move: -rowsAbove };
    if (this.#reading.age > PATIENCE_MS) this.#reading.cancel();
    void this.#fetch();
  }

  /** Fills in the line numbers that have become known. The text is left alone, and so is any selection. */
  renumber(): void {
    const digits = Math.max(MIN_DIGITS, String(this.#numbers.lines).length);
    if (digits !== this.#digits) {
      this.#digits = digits;
      this.scroll(0);
    }
    const drawn = dom.log.querySelectorAll<HTMLElement>(".row");
    this.#screen?.rows.forEach(({ line, fault }, index) => {
      const number = line && !fault ? this.#numbers.numberOf(line) : undefined;
      if (number !== undefined) drawn[index]?.setAttribute("data-number", String(number));
    });
  }

  close(): void {
    this.#wanted = undefined;
    this.#reading.cancel();
    this.#remote.close();
  }

  async #fetch(): Promise<void> {
    if (this.#isFetching) return;
    this.#isFetching = true;
    while (this.#wanted) {
      const { anchor = { kind: "top", position: this.top }, move } = this.#wanted;
      this.#wanted = undefined;
      const cells = Math.floor(dom.log.clientWidth / dom.cell.getBoundingClientRect().width);
      const columns = Math.max(MIN_COLUMNS, cells - this.#digits - MARGIN_CELLS);
      const view = {
        anchor,
        move,
        columns,
        rows: this.rows,
        pattern: this.pattern,
        currentMatch: this.currentMatch,
      };
      dom.log.ariaBusy = "true";
      await this.#reading.run(async (task) => this.#draw(await this.#remote.run(task, "screen", view)));
    }
    dom.log.ariaBusy = "false";
    this.#isFetching = false;
  }

  #draw(screen: Screen): void {
    this.#screen = screen;
    // The rows of one line share an element, so that a copy of the line has no breaks in it.
    const lines: HTMLElement[] = [];
    for (const row of screen.rows) {
      if (row.line || row.fault || lines.length === 0) lines.push(make("div", "line"));
      lines.at(-1)?.append(drawRow(row));
    }
    dom.log.style.setProperty("--digits", String(this.#digits));
    dom.log.replaceChildren(...lines);
    if (!dom.scrollBar.matches(":active")) dom.scrollBar.valueAsNumber = screen.fraction;
    this.renumber();
    this.#onScreen(screen);
  }
}

function drawRow({ spans, fault }: Row): HTMLElement {
  if (!fault)
    return make("span", "row", ...spans.map(({ text, style }) => (style ? make("span", style, text) : text)));
  const row = make("span", "row fault", `${FAULT_WORDS[fault.kind].here} (${fault.detail})`);
  row.title = fault.detail;
  return row;
}
