// The script of a worker: it runs one job for each message, and answers with progress and then a result.

import { Decoder } from "./decoder";
import { Jobs } from "./jobs";

/** Progress is reported at most this often, in milliseconds. */
const PROGRESS_INTERVAL_MS = 100;

export interface Request {
  module: WebAssembly.Module;
  file: Blob;
  job: keyof Jobs;
  parameters: unknown[];
}

export type Reply = { progress: number } | { result: unknown } | { failure: string };

let jobs: Jobs | undefined;
let lastReport = 0;

function reply(message: Reply): void {
  postMessage(message);
}

function report(progress: number): void {
  if (performance.now() - lastReport < PROGRESS_INTERVAL_MS) return;
  lastReport = performance.now();
  reply({ progress });
}

self.onmessage = ({ data: { module, file, job, parameters } }: MessageEvent<Request>) => {
  try {
    jobs ??= new Jobs(new Decoder(module, file, report));
    reply({ result: Reflect.apply(jobs[job], jobs, parameters) });
  } catch (error) {
    // A browser refuses to read a file that has changed since it was picked.
    const isUnreadable = error instanceof DOMException && /^Not(Readable|Found)Error$/.test(error.name);
    reply({
      failure: isUnreadable ? "The file has changed or cannot be read. Open it again." : String(error),
    });
  }
};
