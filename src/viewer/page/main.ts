// The page's script: it turns clicks, keys, drops and scrolling into calls on the open file's session.

import { dom } from "./dom";
import { Session } from "./session";

let session: Session | undefined;
/** The part of a row that has been scrolled, and has not yet moved the text. */
let partialRow = 0;
let touchY = 0;

function open(file: File | undefined): void {
  if (!file) return;
  session?.close();
  session = new Session(file);
  dom.tools.disabled = dom.scrollBar.disabled = false;
  dom.log.focus();
}

function scrollBy(rows: number): void {
  const whole = Math.trunc(partialRow + rows);
  partialRow += rows - whole;
  if (whole !== 0) session?.scroll(whole);
}

function focusOn(input: HTMLInputElement): void {
  input.focus();
  input.select();
}

/** Cancels the latest work that shows a progress bar. If there is none, it clears the matches. */
function dismiss(current: Session): void {
  const cancel = dom.activities.querySelector<HTMLButtonElement>(":scope > :last-child button");
  if (cancel) cancel.click();
  else current.clearMatches();
  dom.log.focus();
}

/** What a key does. Letters, and the keys that move a caret, are left to a text box that has the focus. */
function actionFor(event: KeyboardEvent, current: Session): (() => void) | undefined {
  const { key, shiftKey, target } = event;
  const page = Math.max(1, current.rows - 1);
  const withControl: Record<string, () => void> = {
    f: () => focusOn(dom.query),
    s: () => current.save(),
  };
  const anywhere: Record<string, () => void> = {
    ArrowDown: () => current.scroll(1),
    ArrowUp: () => current.scroll(-1),
    PageDown: () => current.scroll(page),
    PageUp: () => current.scroll(-page),
    F3: () => current.search(shiftKey),
    Escape: () => dismiss(current),
  };
  const outsideBoxes: Record<string, () => void> = {
    Home: () => current.jumpTo(0),
    End: () => current.jumpTo(1),
    "/": () => focusOn(dom.query),
    ":": () => focusOn(dom.line),
    n: () => current.search(false),
    N: () => current.search(true),
  };
  const isInBox = target === dom.query || target === dom.line;
  if (event.altKey || event.isComposing) return undefined;
  if (event.ctrlKey || event.metaKey) {
    return (
      withControl[key] ?? (!isInBox && (key === "Home" || key === "End") ? outsideBoxes[key] : undefined)
    );
  }
  if (key === "Enter" && target === dom.query) return () => current.search(shiftKey);
  if (key === "Enter" && target === dom.line) {
    return () => {
      current.goToLine(dom.line.value);
      dom.log.focus();
    };
  }
  if (key === " " && target === dom.log) return anywhere[shiftKey ? "PageUp" : "PageDown"];
  return anywhere[key] ?? (isInBox ? undefined : outsideBoxes[key]);
}

document.onkeydown = (event) => {
  const action = session && actionFor(event, session);
  if (!action) return;
  event.preventDefault();
  action();
};

dom.open.onclick = () => dom.picker.click();
dom.picker.onchange = () => {
  open(dom.picker.files?.[0]);
  // Without this, picking the same file again after it has grown would raise no event.
  dom.picker.value = "";
};
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  const file = event.dataTransfer?.files[0];
  if (file) event.preventDefault();
  open(file);
};

dom.next.onclick = () => session?.search(false);
dom.previous.onclick = () => session?.search(true);
dom.end.onclick = () => session?.jumpTo(1);
dom.save.onclick = () => session?.save();
dom.scrollBar.oninput = () => session?.jumpTo(dom.scrollBar.valueAsNumber);

dom.log.onwheel = ({ ctrlKey, deltaMode, deltaY }) => {
  const rowsPerUnit = [1 / dom.cell.offsetHeight, 1, session?.rows][deltaMode] ?? 1;
  if (!ctrlKey) scrollBy(deltaY * rowsPerUnit);
};
dom.log.onpointerdown = ({ clientY }) => {
  touchY = clientY;
};
dom.log.onpointermove = ({ clientY, pointerType }) => {
  if (pointerType !== "touch") return;
  scrollBy((touchY - clientY) / dom.cell.offsetHeight);
  touchY = clientY;
};
new ResizeObserver(() => session?.scroll(0)).observe(dom.log);
