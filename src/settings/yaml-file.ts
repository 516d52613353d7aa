import { readFileSync } from 'node:fs';
import { LineCounter, parseDocument, visit } from 'yaml';
import { AppError, messageOf, systemCodeOf } from '../common/errors.js';
import { isMap } from './keys.js';

/** YAML marks UTF-16 by a byte-order mark, or by the zero byte in its first character. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder('utf-16be').decode(bytes);
  return new TextDecoder('utf-8').decode(bytes);
}

/** Returns the top-level map of a settings file. Every scalar in it is text or null. */
function parseSettingsFile(bytes: Uint8Array, path: string): Record<string, unknown> {
  const lineCounter = new LineCounter();
  const refuse = (offset: number, fault: string): AppError =>
    new AppError('BAD_SETTING', `Line ${lineCounter.linePos(offset).line} of ${path} ${fault}`);

  const text = decode(bytes).replace(/\r\n?/g, '\n');
  // Text pasted from a web page often has no-break spaces. They are invisible, so the parser's error would not help.
  const noBreakSpace = /^ *(?:- *)?(?:[\w-]+: *)?\u00a0/m.exec(text);

  // With the usual schema the token 0123 would be the number 123, and in YAML 1.1 Norwegian (no) would be false.
  const document = parseDocument(text, {
    schema: 'failsafe',
    customTags: ['null'],
    lineCounter,
    logLevel: 'silent',
    // Pretty errors quote the faulty line, which may hold the admin token.
    prettyErrors: false,
  });
  if (noBreakSpace) throw refuse(noBreakSpace.index, 'has a no-break space. Type an ordinary one in its place.');
  const [error] = document.errors;
  if (error) throw refuse(error.pos[0], `is not valid YAML: ${error.message}. Correct it and start again.`);

  visit(document, {
    Scalar(_key, { value, range }) {
      // A code page cannot be guessed from a few letters, and a wrong guess would change the name of a folder.
      if (typeof value === 'string' && value.includes('\ufffd')) {
        throw refuse(range?.[0] ?? 0, 'is not UTF-8 text. Save the file as UTF-8.');
      }
    },
    Alias(_key, alias) {
      if (alias.resolve(document)) return;
      throw refuse(alias.range?.[0] ?? 0, 'has a value that starts with * but is no alias. Put it in quotes.');
    },
  });

  let content: unknown;
  try {
    content = document.toJS() ?? {};
  } catch (cause) {
    throw new AppError(
      'BAD_SETTING',
      `${path} cannot be used: ${messageOf(cause)}. Write the values out in place of YAML aliases.`,
      { cause },
    );
  }
  if (isMap(content)) return content;
  throw new AppError(
    'BAD_SETTING',
    `${path} holds no settings. Write one "key: value" per line, such as "port: 8300".`,
  );
}

const READ_FAULTS: Record<string, string> = {
  ENOENT: 'does not exist. Check the path',
  EISDIR: 'is a folder. Name a YAML file',
  EACCES: 'may not be read by this user. Change its permissions',
};

export function readSettingsFile(path: string, namedBy: string): Record<string, unknown> {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (cause) {
    const fault = READ_FAULTS[systemCodeOf(cause) ?? ''] ?? `cannot be read (${messageOf(cause)}). Check the path`;
    throw new AppError('BAD_SETTING', `The settings file ${path}, named by ${namedBy}, ${fault}.`, { cause });
  }
  return parseSettingsFile(bytes, path);
}
