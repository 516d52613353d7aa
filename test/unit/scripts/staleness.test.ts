import { existsSync, mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { digestOfSources, removeOrphanedModules } from '../../../scripts/setup/dist.js';
import { packagesAreCurrent } from '../../../scripts/setup/node-packages.js';
import { tempFolder } from '../../support/temp.js';

function project(files: Record<string, unknown>): string {
  const root = tempFolder('project');
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, name)), { recursive: true });
    writeFileSync(join(root, name), JSON.stringify(content));
  }
  return root;
}

describe('the digest of the sources', () => {
  const FILES = {
    'package.json': {},
    'package-lock.json': {},
    'tsconfig.json': {},
    'vite.config.ts': {},
    'src/a.ts': 1,
    'src/deep/b.ts': 2,
  };

  it('is the same in another folder, whatever lies beside the sources', () => {
    expect(digestOfSources(project({ ...FILES, 'README.md': 3 }))).toBe(digestOfSources(project(FILES)));
  });

  it.each<[string, (root: string) => void]>([
    ['an edit', (root) => writeFileSync(join(root, 'src/deep/b.ts'), '3')],
    ['a deletion', (root) => rmSync(join(root, 'src/a.ts'))],
    ['a new name', (root) => renameSync(join(root, 'src/a.ts'), join(root, 'src/c.ts'))],
    ['a new lockfile', (root) => writeFileSync(join(root, 'package-lock.json'), '[]')],
  ])('changes with %s', (_what, change) => {
    const root = project(FILES);
    const before = digestOfSources(root);
    change(root);
    expect(digestOfSources(root)).not.toBe(before);
  });
});

it('removes the modules of deleted sources from a build, and nothing else', () => {
  const built = ['dist/kept.js', 'dist/old/gone.js', 'dist/web/assets/page.js'];
  const root = project({ 'src/kept.ts': 1, ...Object.fromEntries(built.map((name) => [name, 1])) });
  removeOrphanedModules(root);
  expect(built.filter((name) => existsSync(join(root, name)))).toEqual(['dist/kept.js', 'dist/web/assets/page.js']);
});

it.each([
  ['at the locked version', { 'node_modules/a/package.json': { version: '1.0.0' } }, true],
  ['at another version', { 'node_modules/a/package.json': { version: '0.9.0' } }, false],
  ['not at all', {}, false],
])('tells whether to install when a package is there %s', (_how, installed, expected) => {
  const packages = {
    '': { version: '0.1.0' },
    'node_modules/a': { version: '1.0.0' },
    'node_modules/for-another-platform': { version: '1.0.0', optional: true },
  };
  expect(packagesAreCurrent(project({ 'package-lock.json': { packages }, ...installed }))).toBe(expected);
});
