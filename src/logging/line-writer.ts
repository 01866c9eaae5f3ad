// Writes lines to a descriptor without ever waiting for its reader. Node's own streams cannot promise that: they write
// to a terminal in blocking mode, and starting a child process that shares a pipe puts the pipe back into that mode.
import { constants, openSync, writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { codeOf } from '../support/errors.js';
import { DARWIN, isWritable } from '../support/libc.js';

const MAX_BACKLOG_BYTES = 1 << 20;
/** PIPE_BUF: a pipe that poll(2) calls writable takes this much without blocking. */
const PIECE_BYTES = DARWIN ? 512 : 4096;
const RETRY_MS = 20;
const NEWLINE = 0x0a;

/**
 * A terminal that poll(2) calls writable may have room for only a few bytes. It is opened anew, because a change of the
 * inherited descriptor's mode would also reach the shell.
 */
function reopenWithoutBlocking(fd: number): number {
  try {
    return openSync(`/dev/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK | constants.O_NOCTTY);
  } catch {
    // The terminal belongs to another user.
    return fd;
  }
}

export class LineWriter {
  /** The lines that were lost, because the reader was too far behind or the write failed. */
  dropped = 0;
  private readonly fd: number;
  private backlog: Buffer[] = [];
  private backlogBytes = 0;
  /** What is left of the lines that are being written. It is not dropped to make room, so that lines stay whole. */
  private unfinished: Buffer = Buffer.alloc(0);
  private endsInMidLine = false;
  private reportedDrops = 0;
  private timer: NodeJS.Timeout | undefined;

  /** `describeLoss` gives the line that tells the reader how many lines it has missed. */
  constructor(
    fd: number,
    private readonly describeLoss: (lines: number) => string,
  ) {
    this.fd = isatty(fd) ? reopenWithoutBlocking(fd) : fd;
  }

  /** Writes the line at once if the reader keeps up, so that a crash loses nothing. */
  write(line: string): void {
    const bytes = Buffer.from(line);
    this.backlog.push(bytes);
    this.backlogBytes += bytes.length;
    this.flush();
    // The oldest lines go first, because the newest tell why the daemon is in its present state.
    while (this.backlogBytes > MAX_BACKLOG_BYTES && this.backlog.length > 1) {
      this.backlogBytes -= this.backlog.shift()!.length;
      this.dropped++;
    }
  }

  /** Writes as much as the reader takes within this time. The rest is tried again later. */
  flush(waitMs = 0): void {
    const until = performance.now() + waitMs;
    while (this.unfinished.length > 0 || this.backlog.length > 0) {
      if (!isWritable(this.fd, Math.max(0, until - performance.now()))) return this.retryLater();
      try {
        this.writePiece();
      } catch (error) {
        if (codeOf(error) === 'EAGAIN') return this.retryLater();
        // The disk is full, or the reader has gone.
        return this.dropAll();
      }
    }
  }

  private writePiece(): void {
    if (this.unfinished.length === 0 && this.dropped > this.reportedDrops) this.writeLossNotice();
    else {
      if (this.unfinished.length === 0) this.unfinished = this.takeLines();
      this.unfinished = this.writeStartOf(this.unfinished);
    }
  }

  private writeLossNotice(): void {
    const notice = (this.endsInMidLine ? '\n' : '') + this.describeLoss(this.dropped - this.reportedDrops);
    this.unfinished = this.writeStartOf(Buffer.from(notice));
    this.reportedDrops = this.dropped;
  }

  /** Returns the bytes that were not written. */
  private writeStartOf(bytes: Buffer): Buffer {
    const written = writeSync(this.fd, bytes.subarray(0, PIECE_BYTES));
    this.endsInMidLine = bytes[written - 1] !== NEWLINE;
    return bytes.subarray(written);
  }

  /** Takes the oldest line from the backlog, and as many more as fit into one piece with it. */
  private takeLines(): Buffer {
    let count = 1;
    let bytes = this.backlog[0].length;
    while (count < this.backlog.length && bytes + this.backlog[count].length <= PIECE_BYTES) {
      bytes += this.backlog[count++].length;
    }
    this.backlogBytes -= bytes;
    return Buffer.concat(this.backlog.splice(0, count));
  }

  private dropAll(): void {
    this.dropped += this.backlog.length + this.unfinished.filter(byte => byte === NEWLINE).length;
    this.backlog = [];
    this.backlogBytes = 0;
    this.unfinished = Buffer.alloc(0);
  }

  private retryLater(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.flush();
    }, RETRY_MS).unref();
  }
}
