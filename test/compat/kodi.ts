/** Kodi on a virtual screen, with a profile of its own, driven by JSON-RPC. */
import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readdirSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { networkInterfaces } from 'node:os';
import { join, resolve } from 'node:path';
import { waitFor } from '../support/poll.js';
import { findProgram } from '../support/programs.js';
import { words } from '../support/recordings/make.js';
import { NUMBER_BANDS, readFrameNumber } from '../support/recordings/picture-marks.js';
import { tempFolder } from '../support/temp.js';
import { askOverSocket } from './json-socket.js';

/** Kodi looks for updates and for other machines by itself, so it runs only where it can reach neither. */
export const CANNOT_RUN_KODI =
  Object.values(networkInterfaces()).some((addresses) => addresses.some(({ internal }) => !internal)) &&
  'Kodi runs only in a network namespace of its own, which `npm run test:compat` makes where it may.';

const SCREEN = { width: 480, height: 270 };
/** Kodi's default, which is free in a new namespace. */
const RPC_ADDRESS = { host: '127.0.0.1', port: 9090 };
const HOME_WINDOW = 10_000;

const SETTINGS = {
  'services.esenabled': true,
  'services.zeroconf': false,
  'videoscreen.screen': -1,
  'videoscreen.screenmode': 'WINDOW',
  'window.width': SCREEN.width,
  'window.height': SCREEN.height,
  'videoplayer.usevaapi': false,
  'videoplayer.usevdpau': false,
};

function writeProfile(home: string): void {
  const folder = join(home, '.kodi/userdata');
  mkdirSync(folder, { recursive: true });
  const rows = Object.entries(SETTINGS).map(([id, value]) => `<setting id="${id}">${value}</setting>`);
  writeFileSync(join(folder, 'guisettings.xml'), `<settings version="2">${rows.join('')}</settings>`);
}

function linkEntries(from: string, to: string, isLinked: (name: string) => boolean): void {
  mkdirSync(to);
  for (const name of readdirSync(from).filter(isLinked)) symlinkSync(join(from, name), join(to, name));
}

/** Kodi asks in a dialog before it uses an add-on that its manifest does not name, so it is given a copy that does. */
function mirrorInstallation(home: string): string {
  const installed = resolve(realpathSync(findProgram('kodi')), '../../share/kodi');
  const mirror = join(home, 'share');
  linkEntries(installed, mirror, (name) => name !== 'system' && name !== 'addons');
  linkEntries(join(installed, 'system'), join(mirror, 'system'), (name) => name !== 'addon-manifest.xml');
  linkEntries(join(installed, 'addons'), join(mirror, 'addons'), (name) => !/^(pvr|service|repository)\./.test(name));
  const manifest = readFileSync(join(installed, 'system/addon-manifest.xml'), 'utf8');
  const adaptive = '<addon optional="true">inputstream.adaptive</addon>';
  writeFileSync(join(mirror, 'system/addon-manifest.xml'), manifest.replace('</addons>', `${adaptive}</addons>`));
  return mirror;
}

/** Xvfb keeps its screen in this file in the XWD format: a header, a colour table, and four bytes a pixel. */
function pictureOnScreen(path: string): number {
  const dump = readFileSync(path);
  const pixelsAt = dump.readUInt32BE(0) + 12 * dump.readUInt32BE(76);
  const rowBytes = dump.readUInt32BE(48);
  const greenOfBand = (band: number) => {
    const row = Math.floor(((band + 0.5) * SCREEN.height) / NUMBER_BANDS);
    return dump[pixelsAt + row * rowBytes + 2 * SCREEN.width + 1];
  };
  return readFrameNumber(Array.from({ length: NUMBER_BANDS }, (_, band) => greenOfBand(band)));
}

async function call(method: string, params = {}) {
  const request = { jsonrpc: '2.0', id: 1, method, params };
  const { result, error } = await askOverSocket(RPC_ADDRESS, request, (message) => message.id === 1);
  if (error) throw new Error(`${method} failed: ${JSON.stringify(error)}`);
  return result;
}

/** The caller stops it. */
export async function startKodi() {
  const home = tempFolder('kodi');
  const started: ChildProcess[] = [];
  // Kodi's command is a script, so each program gets a process group, by which it is ended with its children.
  const start = (program: string, args: string[], options: SpawnOptions) => {
    started.push(spawn(findProgram(program), args, { cwd: home, detached: true, stdio: 'ignore', ...options }));
    return started.at(-1);
  };
  const stop = () => {
    for (const child of started.splice(0).reverse()) if (child.exitCode === null) process.kill(-child.pid, 'SIGKILL');
  };
  process.once('exit', stop);

  const screenArgs = words(`-displayfd 1 -screen 0 ${SCREEN.width}x${SCREEN.height}x24 -nolisten tcp -nolisten unix`);
  const xvfb = start('Xvfb', [...screenArgs, '-fbdir', home], { stdio: ['ignore', 'pipe', 'ignore'] });
  const [displayNumber] = await once(xvfb.stdout, 'data');
  const soundSocket = join(home, 'sound');
  const env = {
    PATH: process.env.PATH,
    HOME: home,
    XDG_RUNTIME_DIR: home,
    DISPLAY: `:${String(displayNumber).trim()}`,
    PULSE_SERVER: `unix:${soundSocket}`,
    KODI_HOME: mirrorInstallation(home),
    LIBGL_ALWAYS_SOFTWARE: '1',
    LP_NUM_THREADS: '1',
  };
  // Without a sound device that keeps time, Kodi's picture runs seconds out of step.
  const modules = [
    'module-null-sink norewinds=1',
    `module-native-protocol-unix auth-anonymous=1 socket=${soundSocket}`,
  ];
  const soundArgs = words('-n --exit-idle-time=-1 --use-pid-file=no --disable-shm --realtime=no --high-priority=no');
  start('pulseaudio', [...soundArgs, ...modules.map((module) => `--load=${module}`)], { env });
  await waitFor('the sound server', () => existsSync(soundSocket));
  writeProfile(home);
  start('kodi', ['--windowing=x11'], { env });
  await waitFor("Kodi's home screen", async () => {
    const answer = await call('GUI.GetProperties', { properties: ['currentwindow'] }).catch(() => undefined);
    return answer?.currentwindow.id === HOME_WINDOW;
  });

  return {
    stop,
    call,
    picture: () => pictureOnScreen(join(home, 'Xvfb_screen0')),
    log: () => readFileSync(join(home, '.kodi/temp/kodi.log'), 'utf8'),
    /** Kodi does not know the extension .mpd, so it gets each URL in a .strm file, which can also choose the add-on. */
    linkTo(url: string, isAdaptive: boolean): string {
      const path = join(tempFolder('link'), 'stream.strm');
      const type = url.endsWith('.mpd') ? 'mpd' : 'hls';
      const properties = isAdaptive
        ? ['inputstream=inputstream.adaptive', `inputstream.adaptive.manifest_type=${type}`]
        : [];
      writeFileSync(path, [...properties.map((property) => `#KODIPROP:${property}`), url].join('\n'));
      return path;
    },
  };
}
