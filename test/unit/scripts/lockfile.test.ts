import { satisfies } from 'semver';
import { expect, it } from 'vitest';
import lockfile from '../../../package-lock.json' with { type: 'json' };
import manifest from '../../../package.json' with { type: 'json' };

type Locked = {
  dev?: boolean;
  optional?: boolean;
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

it('holds no install script but the one that npm start runs, and that of an optional package which is told not to', () => {
  const hasScript = ({ hasInstallScript, dev, os }: Locked) => hasInstallScript && !(dev && os);
  expect(namesWhere((locked) => hasScript(locked) && !locked.optional)).toEqual(['better-sqlite3']);
  expect(namesWhere((locked) => hasScript(locked) && locked.optional)).toEqual(['msgpackr-extract']);
  expect(manifest.allowScripts).toEqual({ 'better-sqlite3': true, 'msgpackr-extract': false });
});
