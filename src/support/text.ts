/** Cuts text to a length, and removes what PostgreSQL refuses: NUL and half a surrogate pair. */
export function storable(text: string, longest: number): string {
  const cut = Buffer.from(text.slice(0, longest)).toString().replaceAll('\0', ' ');
  return text.length > longest ? `${cut}...` : cut;
}

export function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, ' ');
}

/** Makes a warning or an error message fit to be stored and shown. */
export function storableLine(text: string): string {
  return oneLine(storable(text, 600));
}

/** The result is safe both as HTML text and in a quoted attribute. */
export function escapeHtml(text: string): string {
  return text
    .replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
    .replaceAll('&#38;', '&amp;');
}

/** Quotes a word as it would have to be typed in a shell. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Spells out control characters, so that a file's name or content can neither steer a terminal nor fake a line. */
export function escapeControls(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}
