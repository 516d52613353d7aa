/** The `storage` setting: the disks and shares that can be recorded to. */
import { basename } from 'node:path';
import { AppError } from '../common/errors.js';
import { isMap, readKeys } from './keys.js';
import { listOf, path, shortText, type Kind, type Source } from './value-kinds.js';

/** A folder that recordings may be kept in, most often a disk's mount point. */
export interface DeviceSetting {
  path: string;
  /** The name that identifies the device in URLs. */
  name: string;
  displayName: string;
}

/** The name of the built-in device, which is in the data folder. */
export const INTERNAL_DEVICE = 'internal';

type Given = Partial<DeviceSetting> & { path: string };

function readEntry(raw: unknown, source: Source): Given {
  if (!isMap(raw)) return { path: path.read(raw, source) };
  const entries = readKeys(raw, ['path', 'name', 'displayName'], source.label);
  const at = (key: string): Source => ({ ...source, label: `"${key}" in ${source.label}` });
  const [name, displayName] = ['name', 'displayName'].map((key) =>
    entries.has(key) ? shortText.read(entries.get(key), at(key)) : undefined,
  );
  return { path: path.read(entries.get('path') ?? '', at('path')), name, displayName };
}

/** Names each device that has no name after its folder. Throws if a name or a path is given twice. */
function withNames(entries: Given[], source: Source): DeviceSetting[] {
  const given = [INTERNAL_DEVICE, ...entries.flatMap(({ name }) => name ?? [])];
  const repeated = [...given, ...entries.map((entry) => entry.path)].find((each, i, all) => all.indexOf(each) < i);
  if (repeated) {
    const message = `"${repeated}" in ${source.label} is taken. Give each device its own name and path.`;
    throw new AppError('BAD_SETTING', message);
  }
  const taken = new Set(given);
  return entries.map((entry) => {
    const folderName = basename(entry.path) || 'root';
    let name = entry.name ?? folderName;
    for (let suffix = 2; !entry.name && taken.has(name); suffix++) name = `${folderName}-${suffix}`;
    taken.add(name);
    return { path: entry.path, name, displayName: entry.displayName ?? name };
  });
}

export const storage: Kind<DeviceSetting[]> = {
  allowed: 'a list; each entry is a path, or has "path", "name" and "displayName"',
  isList: true,
  read(raw, source) {
    const entries: unknown[] = Array.isArray(raw) || isMap(raw) ? [raw].flat() : listOf(path).read(raw, source);
    return withNames(
      entries.map((entry) => readEntry(entry, source)),
      source,
    );
  },
};
