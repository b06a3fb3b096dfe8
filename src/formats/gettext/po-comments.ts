import type { Message } from '../model.js';

export type Comments = Pick<Message, 'comments' | 'extractedComments' | 'references' | 'flags'>;

const NONE: readonly string[] = Object.freeze([]);
const SOLARIS_REFERENCE = /^ [Ff]ile:[ \t]*(.+?)[ \t]*,[ \t]*line(?:[ \t]+number)?[ \t]*:[ \t]*(\d+)[ \t]*$/;
const ONE_PLAIN_REFERENCE = /^: [^ \t]*[^ \t:]:[1-9]\d*$/;
const REFERENCE = /([^ \t]+)[ \t]+:[ \t]*(\d+)(?![^ \t])|([^ \t]*):[ \t]*(\d+)(?![^ \t])|[^ \t]+/g;
const FLAG = /range:[\s,]*[^\s,]*|[^\s,]+/g;

/** Gathers the comment lines above an entry. */
export class CommentCollector implements Comments {
  comments = NONE;
  extractedComments = NONE;
  references = NONE;
  flags = NONE;

  /** Takes a comment without its `#`. */
  add(text: string): void {
    const kind = text[0];
    if (kind === ':') {
      if (ONE_PLAIN_REFERENCE.test(text)) this.references = append(this.references, text.slice(2));
      else for (const item of splitReferences(text.slice(1))) this.references = append(this.references, item);
    } else if (kind === '.') {
      this.extractedComments = append(this.extractedComments, text.slice(text[1] === ' ' ? 2 : 1));
    } else if (kind === ',' || kind === '!') {
      for (const flag of text.slice(1).match(FLAG) ?? []) {
        this.flags = append(this.flags, flag.startsWith('range:') ? flag.replace(/:[\s,]*/, ': ') : flag);
      }
    } else {
      const place = text.length < 4096 ? SOLARIS_REFERENCE.exec(text) : null;
      if (place) this.references = append(this.references, reference(place[1], place[2]));
      else this.comments = append(this.comments, kind === ' ' ? text.slice(1) : text);
    }
  }

  clear(): void {
    this.comments = this.extractedComments = this.references = this.flags = NONE;
  }
}

function splitReferences(text: string): string[] {
  return Array.from(text.matchAll(REFERENCE), (found) => {
    const file = found[1] ?? found[3];
    return file ? reference(file, found[2] ?? found[4]) : found[0];
  });
}

function reference(file = '', line = ''): string {
  return `${file}:${line.replace(/^0+(?=\d)/, '')}`;
}

function append(list: readonly string[], item: string): readonly string[] {
  if (list === NONE) return [item];
  (list as string[]).push(item);
  return list;
}
