import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { loadAdminToken } from '../../../src/access/admin-token.js';
import { tempFolder } from '../../support/temp.js';

const modeOf = (path: string): number => statSync(path).mode & 0o777;

describe('the admin token', () => {
  it('is made at first start, for its owner alone, and kept', async () => {
    const data = join(tempFolder(), 'new');
    const token = await loadAdminToken(data, undefined);
    expect(token).toMatch(/^[0-9a-f]{48}$/);
    expect(readFileSync(join(data, 'admin-token'), 'utf8')).toBe(`${token}\n`);
    expect(modeOf(join(data, 'admin-token'))).toBe(0o600);
    expect(await loadAdminToken(data, undefined)).toBe(token);
    expect(await loadAdminToken(tempFolder(), undefined)).not.toBe(token);
  });

  it('is not written to a file when the settings give one', async () => {
    const data = tempFolder();
    expect(await loadAdminToken(data, 'chosen')).toBe('chosen');
    expect(readdirSync(data)).toEqual([]);
  });

  it('may be written by hand, and is then hidden from other users', async () => {
    const data = tempFolder();
    writeFileSync(join(data, 'admin-token'), '\ufeffchosen\r\n', { mode: 0o644 });
    expect(await loadAdminToken(data, undefined)).toBe('chosen');
    expect(modeOf(join(data, 'admin-token'))).toBe(0o600);
  });

  it('is made anew if its file is empty', async () => {
    const data = tempFolder();
    writeFileSync(join(data, 'admin-token'), '\n');
    const token = await loadAdminToken(data, undefined);
    expect(token).toHaveLength(48);
    expect(await loadAdminToken(data, undefined)).toBe(token);
  });

  it('gives an error with advice when it cannot be used or stored', async () => {
    const data = tempFolder();
    writeFileSync(join(data, 'admin-token'), 'two\nlines');
    await expect(loadAdminToken(data, undefined)).rejects.toThrow('Delete it');
    await expect(loadAdminToken(join(data, 'admin-token'), undefined)).rejects.toThrow('--data');
  });
});
