/** The shortest code for a language, however it is written (`ger`, `deu` and `de-AT` give `de`), or '' for none. */
export function shortLanguageCode(language: string | undefined): string {
  const code = /^[a-z]{2,3}(?![a-z])/i.exec(language ?? '');
  return code ? (new Intl.Locale(code[0]).language ?? '') : '';
}
