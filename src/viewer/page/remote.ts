// Runs jobs on a file in a worker, one at a time, so that the page never waits for decoding.

import type { Jobs } from "./jobs";
import type { Reply, Request } from "./worker";

// `../bundle.js` fills these in.
declare const WORKER_SOURCE: string;
declare const DECODER_BASE64: string;

const workerUrl = URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }));
let compiled: Promise<WebAssembly.Module> | undefined;

function compileDecoder(): Promise<WebAssembly.Module> {
  compiled ??= WebAssembly.compile(Uint8Array.from(atob(DECODER_BASE64), (byte) => byte.charCodeAt(0)));
  return compiled;
}

/** How a job is stopped, and where its progress goes. */
export interface Task {
  signal: AbortSignal;
  onProgress(fraction: number): void;
}

export class Remote {
  readonly #file: Blob;
  #worker: Worker | undefined;

  constructor(file: Blob) {
    this.#file = file;
  }

  /** Any earlier job must have ended. After a failure or a cancellation, the next job gets a new worker. */
  async run<Job extends keyof Jobs>(
    task: Task,
    job: Job,
    ...parameters: Parameters<Jobs[Job]>
  ): Promise<ReturnType<Jobs[Job]>> {
    const module = await compileDecoder();
    task.signal.throwIfAborted();
    this.#worker ??= new Worker(workerUrl);
    const worker = this.#worker;
    return new Promise((resolve, reject) => {
      const fail = (reason: unknown) => {
        task.signal.removeEventListener("abort", cancel);
        this.close();
        reject(reason);
      };
      const cancel = () => fail(task.signal.reason);
      task.signal.addEventListener("abort", cancel);
      worker.onerror = (event) => fail(new Error(event.message ?? "The decoder could not be started."));
      worker.onmessage = ({ data }: MessageEvent<Reply>) => {
        if ("progress" in data) return task.onProgress(data.progress);
        if ("failure" in data) return fail(new Error(data.failure));
        task.signal.removeEventListener("abort", cancel);
        resolve(data.result as ReturnType<Jobs[Job]>);
      };
      worker.postMessage({ module, file: this.#file, job, parameters } satisfies Request);
    });
  }

  /** Stops the worker, and so frees its memory. */
  close(): void {
    this.#worker?.terminate();
    this.#worker = undefined;
  }
}
