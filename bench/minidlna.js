import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from './media.js';
import { start, words } from './processes.js';

/** MiniDLNA announces itself by multicast, so it gets a network of its own with nothing else on it. */
export const IN_OWN_NETWORK = [...words('unshare --net --map-root-user sh -c'), 'ip link set lo up && exec "$@"', 'sh'];
export const MINIDLNA_CONTROL_URL = 'http://127.0.0.1:8200/ctl/ContentDir';

/**
 * Resolves when it has listed the library. `wrapper` may be empty only in a process that has a network of its own.
 * @type {(library: string, count: number, wrapper: string[]) => Promise<import('./processes.js').Started>}
 */
export async function startMiniDlna(library, count, wrapper) {
  const folder = scratchFolder();
  const [conf, log] = ['conf', 'minidlna.log'].map((name) => join(folder, name));
  const places = [`media_dir=V,${library}`, `db_dir=${folder}`, `log_dir=${folder}`];
  writeFileSync(conf, [...places, ...words('port=8200 inotify=no log_level=general,scanner=warn')].join('\n'));
  writeFileSync(log, '');
  const [program, ...args] = [...wrapper, 'minidlnad', '-S', '-f', conf, '-P', join(folder, 'pid')];
  const peer = start(program, args);
  const [, listed] = await peer.until(() => /finished \((\d+) files\)/.exec(readFileSync(log, 'utf8')));
  if (Number(listed) !== count) throw new Error(`MiniDLNA listed ${listed} of ${count} files`);
  return peer;
}
