import { packageCommand, run, runScript } from './setup/commands.js';
import { ensureBuilt } from './setup/dist.js';
import { ensureNodePackages, ensureSqlite } from './setup/node-packages.js';
import { TEST_TOOLS } from './setup/requirements.js';
import { ensureSystemPackages } from './setup/system-packages.js';

await runScript(async () => {
  await ensureSystemPackages(TEST_TOOLS);
  await ensureNodePackages();
  await ensureSqlite();
  await ensureBuilt();
  const passed = await run(packageCommand('vitest', 'run', ...process.argv.slice(2)), { stdout: process.stdout });
  process.exitCode = passed ? 0 : 1;
});
