import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const UNIT_TESTS = 'test/unit/**/*.test.ts';
const MINUTE_MS = 60_000;

/** Started late, one of these would run on alone after the others have ended. */
const LONG_FILES = [
  '/test/engine/encoding/encoders.',
  '/test/engine/streaming/',
  '/test/engine/damaged/',
  '/test/live/',
];
/** It waits for encoders of the lowest priority, which get almost no time while other files fill the cores. */
const NEEDS_IDLE_TIME = '/test/engine/encoding/machine.';

function turnOf({ moduleId, project }: TestSpecification): number {
  const long = LONG_FILES.findIndex((name) => moduleId.includes(name));
  if (long >= 0) return long;
  if (project.name === 'unit') return LONG_FILES.length + 2;
  return LONG_FILES.length + Number(moduleId.includes(NEEDS_IDLE_TIME));
}

/** Vitest knows which files are long only from an earlier run, which a fresh checkout has not had. */
class LongFilesFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    return (await super.sort(files)).sort((a, b) => turnOf(a) - turnOf(b));
  }
}

export default defineConfig({
  test: {
    // Two keep two cores busy, except while a test waits for a player or a time limit. The third fills those gaps.
    maxWorkers: 3,
    sequence: { sequencer: LongFilesFirst },
    projects: [
      {
        test: {
          name: 'unit',
          include: [UNIT_TESTS],
          globalSetup: 'test/support/run-folder.ts',
          testTimeout: 2 * MINUTE_MS,
          hookTimeout: 2 * MINUTE_MS,
          expect: { poll: { timeout: MINUTE_MS } },
        },
      },
      {
        test: {
          name: 'integration',
          include: ['test/**/*.test.ts'],
          exclude: [UNIT_TESTS, 'test/clients/**', 'test/compat/**', 'test/install/**'],
          globalSetup: 'test/support/run-folder.ts',
          testTimeout: 5 * MINUTE_MS,
          hookTimeout: 5 * MINUTE_MS,
          expect: { poll: { timeout: 2 * MINUTE_MS, interval: 100 } },
        },
      },
    ],
  },
});
