/** Machines for tests that need multicast: network namespaces, joined to each other and to nothing else. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { onTestFinished } from 'vitest';
import { waitFor } from '../support/poll.js';
import { run } from '../support/programs.js';
import { words } from '../support/recordings/make.js';

const env = { PATH: `${process.env.PATH}:/usr/sbin:/sbin` };

export const CANNOT_MAKE_NETWORKS =
  spawnSync('unshare', words('--net ip link add one type veth peer name other'), { env }).status !== 0 &&
  'Network namespaces cannot be made here. Run the tests as root on Linux to include discovery.';

export type Machine = Awaited<ReturnType<typeof makeMachine>>;

/** It lasts until the test ends, as does all that is started on it. */
export async function makeMachine() {
  const holder = spawn('unshare', ['--net', 'sh', '-c', 'ip link set lo up && echo up && exec cat'], { env });
  onTestFinished(() => void holder.stdin.end());
  await once(holder.stdout, 'data');
  const inside = (command: string[]) => ['--target', String(holder.pid), '--net', ...command];
  return {
    pid: holder.pid,
    run: (command: string[], moreEnv = {}) => run('nsenter', inside(command), { env: { ...env, ...moreEnv } }),
    ip: (line: string) => run('nsenter', inside(['ip', ...words(line)]), { env }),
    start(command: string[], moreEnv = {}) {
      const child = spawn('nsenter', inside(command), { env: { ...env, ...moreEnv } });
      const ended = once(child, 'close');
      const stop = async () => {
        child.kill();
        await ended;
      };
      onTestFinished(stop);
      let output = '';
      for (const pipe of [child.stdout, child.stderr]) pipe.on('data', (text) => (output += text));
      const prints = (pattern: RegExp) =>
        waitFor(
          () => `${pattern} in:\n${output}`,
          () => pattern.exec(output),
        );
      return { stdin: child.stdin, output: () => output, prints, stop };
    },
  };
}

/** Lays a cable called `name` at both ends, between addresses 1 and 2 of a /24 such as 192.168.7. */
export async function connect(server: Machine, client: Machine, name: string, network: string): Promise<void> {
  await server.ip(`link add ${name} type veth peer name ${name} netns ${client.pid}`);
  for (const [i, machine] of [server, client].entries()) {
    await machine.ip(`address add ${network}.${i + 1}/24 dev ${name}`);
    await machine.ip(`link set ${name} up`);
  }
  await client.ip(`route replace 224.0.0.0/4 dev ${name}`);
}
