import { describe, expect, it } from 'vitest';
import { COMPILER, FFMPEG, TEST_TOOLS, type Requirement } from '../../../scripts/setup/requirements.js';
import { ensureSystemPackages } from '../../../scripts/setup/system-packages.js';

const APT_INSTALL = 'apt-get install -y --no-install-recommends';

/** A machine on which nothing is installed until a package manager's install command has run. */
function machine({ isRoot = false, programs = ['apt-get', 'sudo'], agrees = false, installWorks = true }) {
  const ran: string[] = [];
  const asked: string[] = [];
  const isPresent = (): boolean => installWorks && ran.some((command) => command.includes('install'));
  const system = {
    isRoot,
    has: (program: string) => programs.includes(program),
    confirm: async (question: string) => asked.push(question) > 0 && agrees,
    run: async (command: string[]) => ran.push(command.join(' ')) > 0 && installWorks,
    say: () => undefined,
  };
  const ensure = (absent: Requirement[], present: Requirement[] = []): Promise<void> =>
    ensureSystemPackages(
      [
        ...absent.map((each) => ({ ...each, isPresent })),
        ...present.map((each) => ({ ...each, isPresent: () => true })),
      ],
      system,
    );
  return { ran, asked, ensure };
}

describe('system packages', () => {
  it('leaves a machine alone that has everything', async () => {
    const { ran, asked, ensure } = machine({});
    await ensure([], [FFMPEG]);
    expect([ran, asked]).toEqual([[], []]);
  });

  it('installs only what is missing, unasked, for root', async () => {
    const { ran, asked, ensure } = machine({ isRoot: true });
    await ensure([FFMPEG], [COMPILER]);
    expect(ran).toEqual(['apt-get update', `${APT_INSTALL} ffmpeg`]);
    expect(asked).toEqual([]);
  });

  it('shows a user the command, and runs it with sudo once they agree', async () => {
    const { ran, asked, ensure } = machine({ agrees: true });
    await ensure([FFMPEG]);
    expect(asked).toEqual([expect.stringContaining(ran.join(' && '))]);
    expect(ran).toEqual(['sudo apt-get update', `sudo ${APT_INSTALL} ffmpeg`]);
  });

  it('runs nothing and gives the exact command when the user does not agree', async () => {
    const { ran, ensure } = machine({});
    await expect(ensure(TEST_TOOLS)).rejects.toThrow(
      `sudo apt-get update && sudo ${APT_INSTALL} ffmpeg git chromium vlc-bin vlc-plugin-base gstreamer1.0-tools ` +
        'gstreamer1.0-plugins-base gstreamer1.0-plugins-good gstreamer1.0-plugins-bad gstreamer1.0-libav ' +
        'gupnp-tools redis-server iproute2 fonts-dejavu-core',
    );
    expect(ran).toEqual([]);
  });

  it('says to become root where there is no sudo', async () => {
    const { asked, ensure } = machine({ programs: ['apt-get'], agrees: true });
    await expect(ensure([FFMPEG])).rejects.toThrow(/as root.*\s+apt-get update && apt-get install .* ffmpeg/);
    expect(asked).toEqual([]);
  });

  it('never puts sudo before Homebrew', async () => {
    const { ran, ensure } = machine({ programs: ['brew', 'sudo'], agrees: true });
    await ensure([FFMPEG]);
    expect(ran).toEqual(['brew install ffmpeg']);
  });

  it('names the packages on a system that it does not know', async () => {
    const { ensure } = machine({ isRoot: true, programs: [] });
    await expect(ensure([FFMPEG, COMPILER])).rejects.toThrow('Debian packages: ffmpeg g++ make python3');
  });

  it('fails when the program is still missing afterwards', async () => {
    const { ensure } = machine({ isRoot: true, installWorks: false });
    await expect(ensure([FFMPEG])).rejects.toThrow('Could not install ffmpeg');
  });
});
