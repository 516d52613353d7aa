import { existsSync } from 'node:fs';
import { isOnPath, outputOf } from './commands.js';

/**
 * Something that npm cannot supply.
 * @typedef {object} Requirement
 * @property {string} name
 * @property {() => boolean} isPresent
 * @property {Record<string, string>} packages What supplies it, by package manager.
 */

/** @type {Requirement} */
export const FFMPEG = {
  name: 'ffmpeg',
  isPresent: () => ['ffmpeg', 'ffprobe'].every(isOnPath),
  packages: { 'apt-get': 'ffmpeg', dnf: 'ffmpeg', pacman: 'ffmpeg', apk: 'ffmpeg', brew: 'ffmpeg' },
};

/** @type {Requirement} */
export const REDIS = {
  name: 'Redis',
  isPresent: () => isOnPath('redis-server'),
  packages: { 'apt-get': 'redis-server', pacman: 'valkey' },
};

/** @type {Requirement} */
export const COMPILER = {
  name: 'a C++ compiler with make and Python',
  isPresent: () => ['c++', 'make', 'python3'].every(isOnPath),
  packages: {
    'apt-get': 'g++ make python3',
    dnf: 'gcc-c++ make python3',
    pacman: 'gcc make python',
    apk: 'g++ make python3',
  },
};

/**
 * @param {string} name
 * @param {string} element One of the elements in that set of plug-ins.
 * @returns {Requirement}
 */
function gstreamerPlugins(name, element) {
  return {
    name: `GStreamer's ${name}`,
    isPresent: () => outputOf(['gst-inspect-1.0', '--exists', element]) !== undefined,
    packages: { 'apt-get': `gstreamer1.0-${name}`, pacman: `gst-${name}` },
  };
}

/**
 * False on a system that is not of Debian's kind.
 * @param {string} name
 */
function lacksDebianPackage(name) {
  const query = ['dpkg-query', '--show', '--showformat=${db:Status-Status}', name];
  return isOnPath('dpkg-query') && outputOf(query) !== 'installed';
}

/** @type {Requirement[]} */
export const TEST_TOOLS = [
  FFMPEG,
  {
    name: 'git',
    isPresent: () => isOnPath('git'),
    packages: { 'apt-get': 'git', pacman: 'git' },
  },
  {
    name: 'Chromium',
    isPresent: () => ['chromium', 'chromium-browser', 'google-chrome'].some(isOnPath),
    packages: { 'apt-get': 'chromium', pacman: 'chromium' },
  },
  {
    name: 'VLC',
    // Debian's VLC starts without its plug-ins, and then reads no stream.
    isPresent: () => isOnPath('cvlc') && !lacksDebianPackage('vlc-plugin-base'),
    packages: { 'apt-get': 'vlc-bin vlc-plugin-base', pacman: 'vlc vlc-plugins-all' },
  },
  {
    name: 'GStreamer',
    isPresent: () => isOnPath('gst-launch-1.0'),
    packages: { 'apt-get': 'gstreamer1.0-tools', pacman: 'gstreamer' },
  },
  gstreamerPlugins('plugins-base', 'playbin'),
  gstreamerPlugins('plugins-good', 'qtdemux'),
  gstreamerPlugins('plugins-bad', 'mssdemux'),
  gstreamerPlugins('libav', 'avdec_h264'),
  {
    name: "GUPnP's tools",
    isPresent: () => isOnPath('gssdp-discover'),
    packages: { 'apt-get': 'gupnp-tools', pacman: 'gupnp-tools' },
  },
  REDIS,
  {
    name: 'iproute2',
    isPresent: () => isOnPath('ip') || existsSync('/usr/sbin/ip'),
    packages: { 'apt-get': 'iproute2', pacman: 'iproute2' },
  },
  {
    name: 'the DejaVu fonts',
    isPresent: () =>
      existsSync('/usr/share/fonts/truetype/dejavu/DejaVuSans.ttf') || Boolean(outputOf(['fc-list', 'DejaVu Sans'])),
    packages: { 'apt-get': 'fonts-dejavu-core', pacman: 'ttf-dejavu' },
  },
];

const KODI_PACKAGES = ['kodi', 'kodi-inputstream-adaptive', 'libgl1-mesa-dri', 'libglx-mesa0', 'libegl-mesa0'];

/**
 * What `npm run test:compat` needs besides.
 * @type {Requirement[]}
 */
export const FURTHER_PLAYERS = [
  {
    name: 'mpv',
    isPresent: () => isOnPath('mpv'),
    packages: { 'apt-get': 'mpv' },
  },
  {
    name: 'Kodi',
    isPresent: () => isOnPath('kodi') && !KODI_PACKAGES.some(lacksDebianPackage),
    packages: { 'apt-get': KODI_PACKAGES.join(' ') },
  },
  {
    name: 'a virtual screen and sound device',
    isPresent: () => ['Xvfb', 'pulseaudio'].every(isOnPath),
    packages: { 'apt-get': 'xvfb pulseaudio' },
  },
];
