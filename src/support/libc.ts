// Calls the few functions of the C library that Node does not offer.
import { closeSync } from 'node:fs';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import { getSystemErrorName } from 'node:util';
import type Koffi from 'koffi';

export const DARWIN = process.platform === 'darwin';
const LOCK_EX = 2;
const LOCK_NB = 4;
const F_DUPFD_CLOEXEC = DARWIN ? 67 : 1030;
const AF_UNIX = 1;
const SOCK_DGRAM = 2;
const MSG_DONTWAIT = DARWIN ? 0x80 : 0x40;
const SUN_PATH_BYTES = DARWIN ? 104 : 108;
const POLLOUT = 4;
const MADV_HUGEPAGE = 14;
const HUGE_PAGE_BYTES = 2 << 20;

function bind() {
  const koffi = createRequire(import.meta.url)('koffi') as typeof Koffi;
  // Loading null gives the symbols of the process itself, whichever C library it uses.
  const library = koffi.load(null);
  return {
    library,
    errno: () => koffi.errno(),
    addressOf: (array: ArrayBufferView) => Number(koffi.address(array)),
    madvise: library.func('int madvise(uintptr_t, size_t, int)'),
    flock: library.func('int flock(int, int)'),
    fcntl: library.func('int fcntl(int, int, ...)'),
    socket: library.func('int socket(int, int, int)'),
    setsockopt: library.func('int setsockopt(int, int, int, const void *, unsigned int)'),
    bind: library.func('int bind(int, const void *, unsigned int)'),
    listen: library.func('int listen(int, int)'),
    inet_pton: library.func('int inet_pton(int, const char *, void *)'),
    if_nametoindex: library.func('unsigned int if_nametoindex(const char *)'),
    poll: library.func('int poll(void *, unsigned long, int)'),
    sendto: library.func('intptr_t sendto(int, const void *, size_t, int, const void *, unsigned int)'),
  };
}

let bound: ReturnType<typeof bind> | undefined;
/** The C library's functions, loaded on first use. */
export const libc = (): ReturnType<typeof bind> => (bound ??= bind());

/** Returns a system call's result, or throws an error with the code of errno if it is negative. */
export function checkSyscall(result: number, call: string): number {
  if (result >= 0) return result;
  const code = getSystemErrorName(-libc().errno());
  throw Object.assign(new Error(`${call} failed: ${code}`), { code });
}

/** Takes an exclusive lock, or returns false if it is taken. It lasts until the file is closed or the process ends. */
export function tryLockFile(fd: number): boolean {
  const result = libc().flock(fd, LOCK_EX | LOCK_NB) as number;
  if (result < 0 && libc().errno() === constants.errno.EWOULDBLOCK) return false;
  return checkSyscall(result, 'flock') === 0;
}

/** Waits up to this long until a write would not block. A descriptor on which a write would fail counts as writable. */
export function isWritable(fd: number, waitMs: number): boolean {
  // This is a struct pollfd: an int, and two shorts.
  const request = new Int32Array([fd, 0]);
  new Int16Array(request.buffer)[2] = POLLOUT;
  return (libc().poll(request, 1, Math.ceil(waitMs)) as number) > 0;
}

/** A second descriptor of the same socket or file, which child processes do not inherit. */
export function duplicateFd(fd: number): number {
  return checkSyscall(libc().fcntl(fd, F_DUPFD_CLOEXEC, 'int', 0) as number, 'fcntl');
}

/**
 * Asks for huge pages for a new array that is about to be filled, because faulting in 4 kB pages can take longer than
 * computing their content. The kernel may ignore the advice.
 */
export function withHugePages<T extends ArrayBufferView>(array: T): T {
  if (process.platform !== 'linux' || array.byteLength < 2 * HUGE_PAGE_BYTES) return array;
  const address = libc().addressOf(array);
  const start = Math.ceil(address / HUGE_PAGE_BYTES) * HUGE_PAGE_BYTES;
  const end = Math.floor((address + array.byteLength) / HUGE_PAGE_BYTES) * HUGE_PAGE_BYTES;
  libc().madvise(start, end - start, MADV_HUGEPAGE);
  return array;
}

const M_MMAP_THRESHOLD = -3;

/**
 * Makes the allocator return large blocks to the system when they are freed. By default glibc keeps blocks of up to 32
 * MB for reuse, which is faster but takes more memory. Other C libraries neither do that nor have this call.
 */
export function releaseLargeAllocations(): void {
  try {
    libc().library.func('int mallopt(int, int)')(M_MMAP_THRESHOLD, 1 << 20);
  } catch {
    // The C library is not glibc.
  }
}

/** Makes glibc return the free pages between its small blocks to the system. */
export function releaseFreePages(): void {
  try {
    libc().library.func('int malloc_trim(size_t)')(0);
  } catch {
    // The C library is not glibc.
  }
}

/** Sends one datagram to a Unix socket such as /dev/log. It throws rather than wait for a full queue. */
export function sendUnixDatagram(path: string, message: Uint8Array): void {
  if (Buffer.byteLength(path) >= SUN_PATH_BYTES) throw new Error(`the socket path ${path} is too long`);
  const address = Buffer.alloc(2 + SUN_PATH_BYTES);
  address.set(DARWIN ? [address.length, AF_UNIX] : new Uint8Array(Uint16Array.of(AF_UNIX).buffer));
  address.write(path, 2);
  const fd = checkSyscall(libc().socket(AF_UNIX, SOCK_DGRAM, 0) as number, 'socket');
  try {
    checkSyscall(Number(libc().sendto(fd, message, message.length, MSG_DONTWAIT, address, address.length)), 'sendto');
  } finally {
    closeSync(fd);
  }
}
