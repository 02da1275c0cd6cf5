// Saves the decoded bytes of a file, a piece at a time.

import { Remote, type Task } from "./remote";

declare global {
  interface Window {
    showSaveFilePicker?(options: { suggestedName: string }): Promise<FileSystemFileHandle>;
  }
}

/**
 * A compressed file up to this size is saved as a download, which asks no question. The browser holds all of
 * a download first, so a larger one is written straight to disk where the browser allows that.
 */
const MAX_DOWNLOAD_SIZE = 16 << 20;
/** The browser gets this many milliseconds to begin a download, before its bytes are let go. */
const DOWNLOAD_GRACE_MS = 60_000;

function download(name: string): WritableStream<Uint8Array<ArrayBuffer>> {
  const parts: Blob[] = [];
  return new WritableStream({
    write(bytes) {
      parts.push(new Blob([bytes]));
    },
    close() {
      const link = document.createElement("a");
      link.href = URL.createObjectURL(new Blob(parts, { type: "application/octet-stream" }));
      link.download = name;
      link.click();
      setTimeout(() => URL.revokeObjectURL(link.href), DOWNLOAD_GRACE_MS);
    },
  });
}

/** Returns whether the file was whole. If this fails or is cancelled, no part of the text is saved. */
export async function save(file: File, task: Task): Promise<boolean> {
  const name = /.\.huff?$/i.test(file.name) ? file.name.replace(/\.huff?$/i, "") : `${file.name}.txt`;
  const handle =
    file.size > MAX_DOWNLOAD_SIZE ? await window.showSaveFilePicker?.({ suggestedName: name }) : undefined;
  const writer = ((await handle?.createWritable()) ?? download(name)).getWriter();
  const remote = new Remote(file);
  let isWhole = true;
  try {
    for (
      let piece = await remote.run(task, "nextPiece");
      piece;
      piece = await remote.run(task, "nextPiece")
    ) {
      isWhole &&= !piece.fault;
      await writer.write(piece.bytes);
    }
    await writer.close();
    return isWhole;
  } catch (error) {
    await writer.abort();
    throw error;
  } finally {
    remote.close();
  }
}
