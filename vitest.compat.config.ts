import { defineConfig } from 'vitest/config';

const MINUTE_MS = 60_000;

/** The tests with further players, and those of the ways to install. `npm run test:compat` runs them. */
export default defineConfig({
  test: {
    name: 'compat',
    include: ['test/{clients,compat,install}/**/*.test.ts'],
    globalSetup: 'test/support/run-folder.ts',
    maxWorkers: 2,
    testTimeout: 5 * MINUTE_MS,
    hookTimeout: 5 * MINUTE_MS,
    expect: { poll: { timeout: 2 * MINUTE_MS, interval: 100 } },
  },
});
