/** How every search compares text: word by word, ignoring case and accents. */

/** Gives the text in lower case and without accents. */
export const folded = (text: string): string => text.normalize('NFKD').replace(/\p{M}/gu, '').toLowerCase();

export const wordsOf = (query: string): string[] => folded(query).split(/\s+/).filter(Boolean);

/** `words` must come from `wordsOf`. Each may stand anywhere in the text, also inside a longer word. */
export function holdsEveryWord(text: string, words: string[]): boolean {
  const foldedText = folded(text);
  return words.every((word) => foldedText.includes(word));
}
