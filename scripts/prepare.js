import { runScript } from './setup/commands.js';
import { ensureBuilt } from './setup/dist.js';

await runScript(ensureBuilt);
