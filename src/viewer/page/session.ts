// One open file: its window, its line numbers, and the searches, jumps and saves that the user asks for.

import { Activity } from "./activity";
import { dom, say } from "./dom";
import { Remote } from "./remote";
import { save } from "./save";
import { Survey } from "./survey";
import { Viewport } from "./viewport";

/** A match is shown this far down the window, so that what led to it can be seen. */
const MATCH_HEIGHT = 1 / 3;

/** Compiles what is in the search box. It throws a `SyntaxError` if that is not a regex and should be. */
function compileQuery(): RegExp {
  const source = dom.isRegex.checked
    ? dom.query.value
    : dom.query.value.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  const flags = dom.matchesCase.checked ? "gs" : "gis";
  try {
    return new RegExp(source, `${flags}u`);
  } catch {
    // Unicode mode refuses needless escapes such as \- and \", which people write all the time.
    return new RegExp(source, flags);
  }
}

export class Session {
  readonly #file: File;
  readonly #survey: Survey;
  readonly #viewport: Viewport;
  readonly #searcher: Remote;
  readonly #searching = new Activity("Searching");
  readonly #seeking = new Activity("Counting lines");
  readonly #saving = new Activity("Saving");
  /** Whether the next search goes on from the current match, and not from the top of the window. */
  #isAtMatch = false;
  #lastRequest = "";

  constructor(file: File) {
    this.#file = file;
    this.#searcher = new Remote(file);
    this.#survey = new Survey(file, () => this.#viewport.renumber());
    // The survey waits for the first screen, so that it does not delay it.
    this.#viewport = new Viewport(file, this.#survey.numbers, ({ encoding }) => this.#survey.start(encoding));
    document.title = file.name;
    dom.name.textContent = file.name;
    for (const element of [dom.log, dom.facts, dom.health, dom.message]) element.replaceChildren();
    this.#viewport.scroll(0);
  }

  get rows(): number {
    return this.#viewport.rows;
  }

  scroll(rows: number): void {
    this.#isAtMatch &&= rows === 0;
    this.#viewport.scroll(rows);
  }

  jumpTo(fraction: number): void {
    this.#isAtMatch = false;
    this.#viewport.jump({ kind: "fraction", fraction });
  }

  goToLine(text: string): void {
    const line = Number(text.replace(/[\s,_]/g, ""));
    if (!Number.isSafeInteger(line) || line < 1) {
      say("Give a line number, from 1.");
      return;
    }
    void this.#seeking.run(async (task) => {
      await this.#survey.waitForLine(line, task);
      const { numbers } = this.#survey;
      const isThere = line <= numbers.lines;
      say(isThere ? "" : `There is no line ${line.toLocaleString("en")}.`);
      this.#isAtMatch = false;
      if (isThere) this.#viewport.jump({ kind: "line", line: numbers.placeOf(line) });
      else this.jumpTo(1);
    });
  }

  search(isBackward: boolean): void {
    // A key that is held down must not keep restarting the same search.
    const request = JSON.stringify([
      dom.query.value,
      dom.isRegex.checked,
      dom.matchesCase.checked,
      isBackward,
    ]);
    if (dom.query.value === "" || (this.#searching.isRunning && request === this.#lastRequest)) return;
    this.#lastRequest = request;
    void this.#searching.run(async (task) => {
      const [viewport, pattern] = [this.#viewport, compileQuery()];
      const match = this.#isAtMatch ? viewport.currentMatch : undefined;
      // A new pattern may match at the very place where the last one did.
      const step = Number(!isBackward && String(pattern) === String(viewport.pattern));
      const from = match ? { ...match, index: match.index + step } : viewport.top;
      say("");
      const found = await this.#searcher.run(task, "find", { pattern, from, isBackward });
      if (!found) {
        this.clearMatches();
        say("No match.");
        return;
      }
      if (found.hasWrapped) say(`The search went on from the ${isBackward ? "end" : "start"}.`);
      [viewport.pattern, viewport.currentMatch, this.#isAtMatch] = [pattern, found.position, true];
      viewport.jump({ kind: "character", position: found.position }, Math.floor(this.rows * MATCH_HEIGHT));
    });
  }

  clearMatches(): void {
    this.#viewport.pattern = this.#viewport.currentMatch = undefined;
    this.#viewport.scroll(0);
  }

  save(): void {
    void this.#saving.run(async (task) => {
      const isWhole = await save(this.#file, task);
      say(isWhole ? "Saved." : "Saved what is intact. The file is not whole.");
    });
  }

  close(): void {
    for (const activity of [this.#searching, this.#seeking, this.#saving]) activity.cancel();
    this.#survey.close();
    this.#searcher.close();
    this.#viewport.close();
  }
}
