/** The replacement character: what a decoder gives for bytes, or for a whole string, that it cannot read. */
export const UNREADABLE = '\ufffd';

/**
 * Prepares decoded text for display: composes accents, removes control codes, and trims each line. Returns '' if any
 * of the text could not be read.
 */
export function tidyText(text: string): string {
  if (text.includes(UNREADABLE)) return '';
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/(?![\n\t])[\p{Cc}\p{Cs}\u00ad\ufeff]/gu, '')
    .replace(/[^\S\n]+/g, ' ')
    .replace(/ ?\n ?/g, '\n')
    .trim()
    .normalize();
}

/** Like `tidyText`, but makes a single line, for a name or a title. */
export function tidyLine(text: string): string {
  return tidyText(text).replace(/\n+/g, ' ');
}

/** Broadcasters cut text to a length in bytes, so half a character at the end is left out. */
export function decodeCutText(encoding: string, bytes: Buffer): string {
  return new TextDecoder(encoding).decode(bytes, { stream: true });
}

export function decodeUtf16(bigEndianBytes: Buffer): string {
  return decodeCutText('utf-16be', bigEndianBytes);
}
