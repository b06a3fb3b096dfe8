const NONE: readonly string[] = Object.freeze([]);
const SOLARIS_REFERENCE = /^ [Ff]ile:(.*),[ \t]*line(?:[ \t]+number)?[ \t]*:(\d+)[ \t]*$/;
const ONE_PLAIN_REFERENCE = /^: [^ \t]+:[1-9]\d*$/;
const DIGITS = /^\d+$/;
const FLAG = /(?<![^\s,])range:[\s,]+[^\s,]*|[^\s,]+/g;

/** Gathers the comment lines above an entry. */
export class CommentCollector {
  comments = NONE;
  extractedComments = NONE;
  references = NONE;
  flags = NONE;
  /** These flags were replaced by a later `#,` line, since gettext 0.21 reads only an entry's last such line. */
  replacedFlags = NONE;

  /** Takes a comment without its `#`. */
  add(text: string): void {
    const kind = text[0];
    if (kind === ':') {
      if (ONE_PLAIN_REFERENCE.test(text)) this.references = append(this.references, text.slice(2));
      else
        for (const place of splitReferences(text.slice(1))) this.references = append(this.references, place);
    } else if (kind === '.') {
      this.extractedComments = append(this.extractedComments, text.slice(text[1] === ' ' ? 2 : 1));
    } else if (kind === ',' || kind === '!') {
      for (const flag of this.flags) this.replacedFlags = append(this.replacedFlags, flag);
      this.flags = splitFlags(text.slice(1));
    } else {
      const [, file, line] = SOLARIS_REFERENCE.exec(text) ?? [];
      if (file !== undefined) this.references = append(this.references, reference(file.trim(), line));
      else this.comments = append(this.comments, kind === ' ' ? text.slice(1) : text);
    }
  }

  clear(): void {
    this.comments = this.extractedComments = this.references = this.flags = this.replacedFlags = NONE;
  }
}

export function splitFlags(text: string): string[] {
  const flags: string[] = text.match(FLAG) ?? [];
  return text.includes('range:') ? flags.map((flag) => flag.replace(/^range:[\s,]+/, 'range: ')) : flags;
}

/** gettext allows spaces around the colon of `file:line`, and reads the line as a number. */
export function splitReferences(text: string): string[] {
  const words = text.split(/[ \t]+/).filter(Boolean);
  const places: string[] = [];
  for (let at = 0; at < words.length; at++) {
    const [word = '', second = '', third = ''] = [words[at], words[at + 1], words[at + 2]];
    if (second === ':' && DIGITS.test(third)) {
      places.push(reference(word, third));
      at += 2;
    } else if (second[0] === ':' && DIGITS.test(second.slice(1))) {
      places.push(reference(word, second.slice(1)));
      at++;
    } else if (word.endsWith(':') && DIGITS.test(second)) {
      places.push(reference(word.slice(0, -1), second));
      at++;
    } else {
      places.push(
        word.includes(':0') ? word.replace(/(?<=.:)0(\d+)$/, (_, line) => withoutZeros(line)) : word,
      );
    }
  }
  return places;
}

function reference(file: string, line = ''): string {
  return `${file}:${withoutZeros(line)}`;
}

function withoutZeros(digits: string): string {
  return digits.replace(/^0+(?=\d)/, '');
}

function append(list: readonly string[], item: string): readonly string[] {
  if (list === NONE) return [item];
  (list as string[]).push(item);
  return list;
}
