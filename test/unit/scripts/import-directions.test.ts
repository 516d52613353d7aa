import path from 'node:path';
import { Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { describe, expect, it } from 'vitest';
import { importDirections } from '../../../scripts/import-directions.js';
import { PROJECT_ROOT } from '../../../scripts/setup/commands.js';

function faultsIn(file: string, code: string): string[] {
  const config: Linter.Config = {
    files: ['**/*.ts'],
    languageOptions: { parser: tseslint.parser },
    plugins: { own: { rules: { directions: importDirections } } },
    rules: { 'own/directions': 'error' },
  };
  const linter = new Linter({ cwd: PROJECT_ROOT });
  return linter.verify(code, config, path.join(PROJECT_ROOT, 'src', file)).map(({ message }) => message);
}

describe('the import rule', () => {
  it.each([
    ['engine/timeline/scan.ts', "import { a } from '../../formats/mpegts/packet.js';"],
    ['engine/segments/deep/run.ts', "import { a } from '../../../formats/mpegts/packet.js';"],
    ['formats/mpegts/packet.ts', "import { a } from '../../common/errors.js';"],
    ['mpegts/packet.ts', "import { a } from 'node:buffer';"],
    ['settings/load.ts', "import { a } from '../engine/transform/profiles.js';"],
    ['engine/manifests/hls.ts', "import type { A } from '../segments/model.js';"],
    ['cli/serve.ts', "import { a } from '../app.js';"],
    ['web/player/player.ts', "import { a } from '../format.js';"],
    ['web/item-state.ts', "import { a } from '../common/resume-position.js';"],
    ['web/api/types.ts', "import type * as a from '../../http/api/live/schemas.js';"],
  ])('lets %s say %s', (file, code) => {
    expect(faultsIn(file, code)).toEqual([]);
  });

  it.each([
    [
      'formats/mpegts/packet.ts',
      "import { a } from '../../engine/timeline/scan.js';",
      'mpegts does not build on timeline',
    ],
    [
      'formats/mpegts/packet.ts',
      "import type { A } from '../../engine/timeline/scan.js';",
      'mpegts does not build on timeline',
    ],
    ['formats/mp4/box.ts', "export * from '../mpegts/packet.js';", 'mp4 does not build on mpegts'],
    ['library/scan.ts', "await import('../http/server.js');", 'library does not build on http'],
    [
      'settings/load.ts',
      "import { a } from '../engine/transform/registry.js';",
      'settings does not build on transform',
    ],
    ['http/server.ts', "import { a } from '../app.js';", 'http does not build on app'],
    ['common/errors.ts', "import { a } from '../http/server.js';", 'common does not build on http'],
    ['engine/manifests/hls.ts', "import { a } from '../segments/model.js';", 'only types'],
    ['common/resume-position.ts', "import { a } from './errors.js';", 'bundled into the page'],
    ['web/format.ts', "import { a } from '../common/errors.js';", 'only at the HTTP API'],
    ['web/api/types.ts', "import { A } from '../../http/api/schemas.js';", 'only types'],
    ['web/api/types.ts', "import { type A } from '../../http/api/schemas.js';", 'only types'],
    ['web/api/types.ts', "import type { A } from '../../http/services.js';", 'only at the HTTP API'],
  ])('stops %s from saying %s', (file, code, reason) => {
    expect(faultsIn(file, code)).toEqual([expect.stringContaining(reason)]);
  });
});
