import { Option, type Command } from 'commander';
import { loadSettings, type LoadedSettings, type SettingsInput } from '../settings/load.js';
import { CONFIG, flagOf, type Definition } from '../settings/definitions.js';
import { warn } from './terminal.js';

/** Adds --config and the flags of the given settings. Their values stay text, for `loadSettings` to check. */
export function addSettingFlags(command: Command, definitions: readonly Definition[]): Command {
  command.option(`${CONFIG.flag} <file>`, 'YAML file of settings');
  for (const definition of definitions) {
    const flag = flagOf(definition);
    if (flag === undefined) continue;
    const { argument, summary, defaultText, kind } = definition;
    const option = new Option(`${flag} <${argument}>`, `${summary} (default: ${defaultText})`);
    if (kind.isList) option.argParser((value: string, earlier?: string) => (earlier ? `${earlier}, ${value}` : value));
    command.addOption(option);
  }
  return command;
}

/** Loads the settings of this process, and prints any warnings about them. */
export function settingsFor(command: Command, folders: string[] = []): LoadedSettings {
  const flags = { ...command.opts<SettingsInput['flags']>(), folders: folders.length > 0 ? folders : undefined };
  const loaded = loadSettings({ flags, env: process.env, cwd: process.cwd() });
  loaded.warnings.forEach(warn);
  return loaded;
}
