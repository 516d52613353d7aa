import { setImmediate as nextTurn, setTimeout as pause } from 'node:timers/promises';

const isUsingDisk = () => process.getActiveResourcesInfo().some((name) => /^(FSReq|CloseReq)/.test(name));

/** Resolves when this process has no file operation under way. A fake clock that waits for it never outruns the disk. */
export async function diskIsIdle() {
  await nextTurn();
  while (isUsingDisk()) await pause(1);
}
