import { dirname } from 'node:path';
import { readSettingsFile } from './yaml-file.js';
import { readKeys } from './keys.js';
import type { Settings } from './settings.js';
import { CONFIG, DEFINITIONS, flagOf, SETTINGS, VARIABLE_PREFIX, variableOf, type Definition } from './definitions.js';
import { badValue, path, type Source } from './value-kinds.js';

export interface SettingsInput {
  /** The values from the command line, by the key of their setting. */
  flags: Record<string, string | string[] | undefined>;
  env: Record<string, string | undefined>;
  cwd: string;
}

export interface LoadedSettings {
  settings: Settings;
  /** Where each setting came from. A setting that has its default value is not listed. */
  sources: Partial<Record<keyof Settings, string>>;
  warnings: string[];
}

/** A value as the user gave it, not yet checked. */
interface Given {
  raw: unknown;
  source: Source;
}

type Lookup = (definition: Definition) => Given | undefined;

const STRONG_TOKEN_LENGTH = 16;

function fromFlag({ flags, cwd }: SettingsInput, key: string, label: string): Given | undefined {
  return flags[key] === undefined ? undefined : { raw: flags[key], source: { label, baseDir: cwd } };
}

function fromVariable({ env, cwd }: SettingsInput, name: string | undefined): Given | undefined {
  // Compose files and service units pass on an unset variable as an empty one.
  return name && env[name] ? { raw: env[name], source: { label: name, baseDir: cwd } } : undefined;
}

/** Reads the settings file, if one is named, and returns a function that looks a setting up in it. */
function fileLookup(input: SettingsInput, warnings: string[]): Lookup {
  const named = fromFlag(input, CONFIG.key, CONFIG.flag) ?? fromVariable(input, CONFIG.variable);
  if (!named) return () => undefined;
  const file = path.read(named.raw, named.source);
  const keys = DEFINITIONS.map(({ key }) => key);
  const entries = readKeys(readSettingsFile(file, named.source.label), keys, file);
  if (entries.size === 0) warnings.push(`${file} sets nothing. Check that it is the right file.`);
  return ({ key }) =>
    entries.has(key)
      ? { raw: entries.get(key), source: { label: `"${key}" in ${file}`, baseDir: dirname(file) } }
      : undefined;
}

/** An unknown variable is not an error, because Kubernetes and Docker make up variables from a service's name. */
function unknownVariableWarnings(env: SettingsInput['env']): string[] {
  const known = [CONFIG.variable, ...DEFINITIONS.flatMap((definition) => variableOf(definition) ?? [])];
  const unknown = Object.keys(env).filter((name) => name.startsWith(VARIABLE_PREFIX) && !known.includes(name));
  if (unknown.length === 0) return [];
  return [
    `No setting is called ${unknown.join(' or ')}, so that has no effect. The variables are ${known.join(', ')}.`,
  ];
}

/** Takes each setting from its flag, else its variable, else the file, else its default. Throws BAD_SETTING. */
export function loadSettings(input: SettingsInput): LoadedSettings {
  const warnings = unknownVariableWarnings(input.env);
  const fromFile = fileLookup(input, warnings);
  const values: Record<string, unknown> = {};
  const sources: LoadedSettings['sources'] = {};
  for (const field of Object.keys(SETTINGS) as (keyof Settings)[]) {
    const definition: Definition = SETTINGS[field];
    const given =
      fromFlag(input, definition.key, flagOf(definition) ?? 'A folder on the command line') ??
      fromVariable(input, variableOf(definition)) ??
      fromFile(definition);
    if (!given) {
      values[field] = definition.fallback(input.cwd, values);
      continue;
    }
    const value = definition.kind.read(given.raw, given.source);
    if (field === 'folders' && (value as string[]).length === 0) {
      throw badValue(given.raw, given.source, 'at least one folder');
    }
    values[field] = value;
    sources[field] = given.source.label;
  }
  // The cast is safe, because the type of `SETTINGS` requires a definition of the right type for each field.
  const settings = values as unknown as Settings;

  if (settings.token !== undefined && settings.token.length < STRONG_TOKEN_LENGTH) {
    warnings.push(`${sources.token} is short enough to guess. Use ${STRONG_TOKEN_LENGTH} or more random characters.`);
  }
  return { settings, sources, warnings };
}
