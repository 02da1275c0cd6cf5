// The plain words for each kind of fault.

import type { Fault } from "./decoder";

/** `here` is shown in the text where the fault is, and `file` below it for the file as a whole. */
export const FAULT_WORDS: Record<Fault["kind"], { here: string; file: string }> = {
  unfinished: {
    here: "The log stops here without its end.",
    file: "Unfinished: it was still being written, or was cut short.",
  },
  foreign: { here: "These bytes are not in the .huf format.", file: "This is not a .huf file." },
  unsupported: {
    here: "Text is missing here: it is damaged, or needs a newer viewer.",
    file: "Some of it is damaged, or needs a newer viewer. The rest is shown.",
  },
  damaged: {
    here: "The file is damaged here, so text may be missing.",
    file: "Damaged. What is intact is shown.",
  },
};
