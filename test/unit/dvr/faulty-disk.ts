/**
 * Makes chosen file system calls fail or hang, which a healthy disk cannot be made to do. A test file must import this
 * before any module that uses the file system, or that module gets the real functions.
 */
import * as files from 'node:fs/promises';
import { afterEach, vi } from 'vitest';

type Call = 'lstat' | 'open' | 'readdir' | 'rm';

vi.mock('node:fs/promises', async (importOriginal) => {
  const real = await importOriginal<typeof files>();
  return {
    ...real,
    lstat: vi.fn(real.lstat),
    open: vi.fn(real.open),
    readdir: vi.fn(real.readdir),
    rm: vi.fn(real.rm),
  };
});
const realFiles = await vi.importActual<typeof files>('node:fs/promises');

/** Ends every fault that has been set up. */
export function mendDisk(): void {
  vi.resetAllMocks();
}
afterEach(mendDisk);

/** Makes each call on `path` wait for `work` before it goes ahead. */
export function holdUp(call: Call, path: string, work: () => Promise<unknown>): void {
  vi.mocked(files[call]).mockImplementation(async (calledPath, ...more) => {
    if (String(calledPath) === path) await work();
    return realFiles[call](calledPath, ...more);
  });
}

/** Makes the call fail with the system error `code` whenever `shouldFail` says so. */
export function failWhen(call: Call, code: string, shouldFail: (path: string, flags: unknown) => boolean): void {
  vi.mocked(files[call]).mockImplementation(async (path, ...more) => {
    if (shouldFail(String(path), more[0])) throw Object.assign(new Error(code), { code });
    return realFiles[call](path, ...more);
  });
}

/** Makes each call on `path` fail with the system error `code`. */
export function failOn(call: Call, code: string, path: string): void {
  failWhen(call, code, (calledPath) => calledPath === path);
}
