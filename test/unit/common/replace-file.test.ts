import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { replaceFile, replaceFileSync } from '../../../src/common/replace-file.js';
import { tempFolder } from '../../support/temp.js';

describe.each([
  ['replaceFile', (path, write) => replaceFile(path, async (temporaryPath) => write(temporaryPath))],
  ['replaceFileSync', async (path, write) => replaceFileSync(path, write)],
])('%s', (_, replace) => {
  function folderWithOldFile() {
    const folder = tempFolder();
    const path = join(folder, 'file');
    writeFileSync(path, 'old');
    return { path, contents: () => readdirSync(folder).map((name) => readFileSync(join(folder, name), 'utf8')) };
  }

  it('shows the old file until the new one is whole', async () => {
    const { path, contents } = folderWithOldFile();
    await replace(path, (temporaryPath) => {
      writeFileSync(temporaryPath, 'new');
      expect(readFileSync(path, 'utf8')).toBe('old');
    });
    expect(contents()).toEqual(['new']);
  });

  it('leaves only the old file when writing fails', async () => {
    const { path, contents } = folderWithOldFile();
    const failing = replace(path, (temporaryPath) => {
      writeFileSync(temporaryPath, 'half');
      throw new Error('No room');
    });
    await expect(failing).rejects.toThrow('No room');
    expect(contents()).toEqual(['old']);
  });
});
