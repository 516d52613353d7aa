import { defineConfig } from 'vitest/config';

const UNIT_TESTS = 'test/unit/**/*.test.ts';
const MINUTE_MS = 60_000;

export default defineConfig({
  test: {
    // Each integration test keeps an encoder and a player busy, so more workers only slow each other down.
    maxWorkers: 2,
    projects: [
      {
        test: { name: 'unit', include: [UNIT_TESTS], testTimeout: MINUTE_MS / 2 },
      },
      {
        test: {
          name: 'integration',
          include: ['test/**/*.test.ts'],
          exclude: [UNIT_TESTS],
          globalSetup: 'test/support/run-folder.ts',
          testTimeout: 5 * MINUTE_MS,
          hookTimeout: 5 * MINUTE_MS,
          expect: { poll: { timeout: MINUTE_MS, interval: 100 } },
        },
      },
    ],
  },
});
