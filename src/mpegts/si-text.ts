/** Decoded service information as it should be shown: composed, without control codes, and trimmed line by line. */
export function tidyText(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/(?![\n\t])[\p{Cc}\p{Cs}\u00ad\ufeff]/gu, '')
    .replace(/[^\S\n]+/g, ' ')
    .replace(/ ?\n ?/g, '\n')
    .trim()
    .normalize();
}

/** As `tidyText`, for a name or a title. */
export function tidyLine(text: string): string {
  return tidyText(text).replace(/\n+/g, ' ');
}

export function decodeUtf16(bigEndianBytes: Buffer): string {
  return new TextDecoder('utf-16be').decode(bigEndianBytes.subarray(0, bigEndianBytes.length & ~1));
}
