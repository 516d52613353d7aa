import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { TARGET_PROFILES } from '../../../src/engine/transform/profiles.js';
import { loadSettings } from '../../../src/settings/load.js';
import { DEFINITIONS, flagOf, SETTINGS, variableOf } from '../../../src/settings/definitions.js';
import { TRANSFORMATION_KEYS } from '../../../src/settings/transformations.js';
import { tempFolder } from '../../support/temp.js';

const read = (name: string): string => readFileSync(new URL(`../../../docs/${name}`, import.meta.url), 'utf8');

/** The cells of the table under a heading, without its header row. */
function tableUnder(heading: string): string[][] {
  const section = read('reference/settings.md').split(`\n## ${heading}\n`)[1].split('\n## ')[0];
  const rows = section.split('\n').filter((line) => line.startsWith('| `'));
  return rows.map((row) =>
    row
      .split(/\s*\|\s*/)
      .slice(1, -1)
      .map((cell) => cell.replaceAll('`', '')),
  );
}

describe('docs/reference/settings.md', () => {
  it('lists every setting with its flag, variable and default', () => {
    expect(tableUnder('Reference').map((cells) => cells.slice(0, 4))).toEqual(
      DEFINITIONS.map((definition) => [
        definition.key,
        flagOf(definition) ?? (definition.key === 'folders' ? 'the arguments' : 'none'),
        variableOf(definition) ?? 'none',
        definition.defaultText,
      ]),
    );
  });

  it('lists the fields and targets of a transformation', () => {
    const rows = tableUnder('Transformations');
    expect(rows.map(([field]) => field).sort()).toEqual(TRANSFORMATION_KEYS.toSorted());
    expect(rows[0][2].match(/[A-Z0-9_]{3,}/g)?.sort()).toEqual(TARGET_PROFILES.toSorted());
  });
});

describe('docs/hearthcast.example.yaml', () => {
  const cwd = tempFolder('sample');
  const load = (content: string) => {
    writeFileSync(join(cwd, 'sample.yaml'), content);
    return loadSettings({ flags: { config: 'sample.yaml' }, env: {}, cwd });
  };

  it('gives the defaults as it stands', () => {
    expect(load(read('hearthcast.example.yaml')).settings).toEqual(load('').settings);
  });

  it('sets every setting once its examples are uncommented', () => {
    const { sources } = load(read('hearthcast.example.yaml').replace(/^# (?=[a-z]\w+:( \S+)?$| )/gm, ''));
    expect(Object.keys(sources)).toEqual(Object.keys(SETTINGS));
  });
});
