// Runs the WebAssembly decoder on a file, and gives its pieces as bytes. `../mod.rs` is the other side.

declare class FileReaderSync {
  readAsArrayBuffer(blob: Blob): ArrayBuffer;
}

/** The order is that of `FaultKind` in `../host.rs`. */
const FAULT_KINDS = ["unfinished", "foreign", "unsupported", "damaged"] as const;

/** At least this much of the file is read at once. More saves calls to the browser, but delays a jump. */
const READ_SIZE = 256 << 10;

export interface Fault {
  kind: (typeof FAULT_KINDS)[number];
  detail: string;
}

/** Whole blocks of one segment. All three offsets are in the compressed file. */
export interface RawPiece {
  segment: number;
  start: number;
  end: number;
  /** Whether an odd number of its stream's decoded bytes come before it. */
  isOdd: boolean;
  /** These lie in the decoder's memory, and last only until it decodes the next piece. */
  readonly bytes: Uint8Array<ArrayBuffer>;
  /** Why the rest of the segment is missing after `bytes`. */
  fault?: Fault | undefined;
}

export interface StatedCount {
  end: number;
  newlines: number;
}

interface Exports {
  memory: WebAssembly.Memory;
  last_segment(start: number, end: number): number;
  count_lines(segment: number): void;
  begin_segment(segment: number): void;
  next_piece(): void;
}

export class Decoder {
  readonly #file: Blob;
  readonly #exports: Exports;
  readonly #onProgress: (fraction: number) => void;
  /** The bytes that were last read from the file, and their offset. */
  #window = new Uint8Array();
  #windowStart = 0;
  /** The module leaves its results in these. */
  readonly #pieces: RawPiece[] = [];
  readonly #counts: StatedCount[] = [];

  constructor(module: WebAssembly.Module, file: Blob, onProgress: (fraction: number) => void) {
    this.#file = file;
    this.#onProgress = onProgress;
    const memory = (address: number, length: number) =>
      new Uint8Array(this.#exports.memory.buffer, address >>> 0, length);
    const host = {
      file_size: () => file.size,
      read_file: (offset: number, address: number, length: number) =>
        this.#read(offset, memory(address, length)),
      take_piece: (
        segment: number,
        start: number,
        end: number,
        odd: number,
        address: number,
        length: number,
      ) =>
        this.#pieces.push({
          segment,
          start,
          end,
          isOdd: odd !== 0,
          // A view is spoilt whenever the memory grows, so each use gets a new one.
          get bytes() {
            return memory(address, length);
          },
        }),
      take_fault: (kind: number, address: number, length: number) => {
        const detail = new TextDecoder().decode(memory(address, length));
        for (const piece of this.#pieces) piece.fault = { kind: FAULT_KINDS[kind] ?? "damaged", detail };
      },
      take_count: (end: number, newlines: number) => this.#counts.push({ end, newlines }),
    };
    this.#exports = new WebAssembly.Instance(module, { host }).exports as unknown as Exports;
  }

  get size(): number {
    return this.#file.size;
  }

  /** Where the last segment that begins from `start` and before `end` begins. */
  lastSegment(start: number, end: number): number | undefined {
    const segment = this.#exports.last_segment(start, end);
    return segment < 0 ? undefined : segment;
  }

  /** What a segment says of itself, if it can be counted without being decoded. */
  statedCount(segment: number): StatedCount | undefined {
    this.#exports.count_lines(segment);
    return this.#counts.pop();
  }

  /** The pieces from a segment to the end of the file. A new iterator spoils any earlier one. */
  *pieces(segment: number): Generator<RawPiece, undefined> {
    this.#exports.begin_segment(segment);
    for (;;) {
      this.#exports.next_piece();
      const piece = this.#pieces.pop();
      if (!piece) return;
      this.#onProgress(piece.end / (this.size || 1));
      yield piece;
    }
  }

  #read(offset: number, into: Uint8Array): void {
    const end = offset + into.length;
    if (offset < this.#windowStart || end > this.#windowStart + this.#window.length) {
      // A scan that is going backward will want what comes before, and any other reader what comes after.
      const start = offset < this.#windowStart ? Math.max(0, Math.min(offset, end - READ_SIZE)) : offset;
      const slice = this.#file.slice(start, Math.max(end, start + READ_SIZE));
      // This frees the old bytes at once. The garbage collector would let tens of megabytes pile up.
      this.#window.buffer.transfer?.(0);
      this.#window = new Uint8Array(new FileReaderSync().readAsArrayBuffer(slice));
      this.#windowStart = start;
    }
    into.set(this.#window.subarray(offset - this.#windowStart, end - this.#windowStart));
  }
}
