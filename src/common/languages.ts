const names = new Intl.DisplayNames('en', { type: 'language', fallback: 'none' });

/** Codes that broadcasters use for something other than a language. */
const PRIVATE_NAMES: Partial<Record<string, string>> = { qaa: 'Original language' };

/** The BCP 47 tag of an ISO 639 code: `de`, `deu` and `ger` all give `de`. Anything else gives `und`. */
export function languageTag(code: string | undefined): string {
  const letters = /^[a-z]{2,3}(?![a-z])/i.exec(code ?? '')?.[0];
  return (letters && new Intl.Locale(letters).language) || 'und';
}

/** The language's English name, if it has one. */
export function languageName(code: string): string | undefined {
  const tag = languageTag(code);
  return tag === 'und' ? undefined : (PRIVATE_NAMES[tag] ?? names.of(tag));
}
