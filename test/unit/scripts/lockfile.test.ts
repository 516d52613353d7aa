import { satisfies } from 'semver';
import { expect, it } from 'vitest';
import lockfile from '../../../package-lock.json' with { type: 'json' };

type Locked = {
  dev?: boolean;
  resolved?: string;
  engines?: { node?: string };
  hasInstallScript?: boolean;
  os?: unknown;
};

function namesWhere(matches: (locked: Locked) => unknown): string[] {
  return Object.entries(lockfile.packages as Record<string, Locked>)
    .filter(([, locked]) => matches(locked))
    .map(([folder]) => folder.replace('node_modules/', ''));
}

it('holds no package that asks for more than Node 20', () => {
  const oldestNode = (dev?: boolean): string => (dev ? '20.19.0' : '20.0.0');
  expect(namesWhere(({ dev, engines }) => !satisfies(oldestNode(dev), engines?.node ?? '*'))).toEqual([]);
});

it('names no registry, so that it installs from any mirror', () => {
  expect(namesWhere(({ resolved }) => resolved)).toEqual([]);
});

it('holds no install script but the one that npm start runs', () => {
  expect(namesWhere(({ hasInstallScript, dev, os }) => hasInstallScript && !(dev && os))).toEqual(['better-sqlite3']);
});
