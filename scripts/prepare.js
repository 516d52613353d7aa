import { runScript } from './setup/commands.js';
import { ensureBuilt } from './setup/dist.js';
import { buildAndRestore, folderLinkedByMistake } from './setup/global-git-install.js';

await runScript(() => {
  const folder = folderLinkedByMistake();
  return folder ? buildAndRestore(folder) : ensureBuilt();
});
