import { cpSync, existsSync, mkdirSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { PROJECT_ROOT } from '../../scripts/setup/commands.js';
import { run } from '../support/programs.js';
import { tempFolder } from '../support/temp.js';

const require = createRequire(import.meta.url);

/** What an install is made from. Copied rather than cloned, so that changes are tested before they are committed. */
const PROJECT_FILES = [
  '.gitignore',
  'README.md',
  'docs',
  'media/.gitkeep',
  'package-lock.json',
  'package.json',
  'scripts',
  'src',
  'tsconfig.json',
  'vite.config.ts',
];

/** A git repository of the project as it is now, with nothing installed or built. */
export async function makeRepository(): Promise<string> {
  const cwd = tempFolder('repository');
  for (const name of PROJECT_FILES.filter((name) => existsSync(join(PROJECT_ROOT, name)))) {
    cpSync(join(PROJECT_ROOT, name), join(cwd, name), { recursive: true });
  }
  const author = ['-c', 'user.name=Test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  await run('git', ['init', '--quiet'], { cwd });
  await run('git', ['add', '.'], { cwd });
  await run('git', [...author, 'commit', '--quiet', '--message=Copy'], { cwd });
  return cwd;
}

/**
 * Packs this checkout's SQLite module as the ready-made binary that better-sqlite3's install script looks for.
 * The script then runs as it does for a user, but neither downloads nor compiles.
 */
async function offerPrebuiltSqlite(): Promise<NodeJS.ProcessEnv> {
  const manifest = require.resolve('better-sqlite3/package.json');
  const folder = join(tempFolder('sqlite'), 'prebuilds');
  mkdirSync(folder);
  const target = `node-v${process.versions.modules}-${process.platform}-${process.arch}`;
  const archive = join(folder, `better-sqlite3-v${require(manifest).version}-${target}.tar.gz`);
  await run('tar', ['-czf', archive, 'build/Release/better_sqlite3.node'], { cwd: dirname(manifest) });
  return { npm_config_better_sqlite3_local_prebuilds: folder, npm_config_build_from_source: 'false' };
}

/** The environment of a user's shell: without what vitest and `npm test` have added, and without any settings. */
export async function userEnvironment(): Promise<NodeJS.ProcessEnv> {
  const added = /^(HEARTHCAST_|VITEST|NODE_ENV$|INIT_CWD$|npm_(package_|lifecycle_|config_local_prefix$))/;
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !added.test(name))),
    ...(await offerPrebuiltSqlite()),
    npm_config_prefer_offline: 'true',
    npm_config_audit: 'false',
    // Makes an error of any package that asks for a newer Node.
    npm_config_engine_strict: 'true',
  };
}
