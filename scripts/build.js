import { runScript } from './setup/commands.js';
import { build } from './setup/dist.js';

await runScript(build);
