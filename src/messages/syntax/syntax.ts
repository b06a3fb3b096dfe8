import type { Metadata } from '../metadata.js';
import type { Argument, Foreign, Parameter, Part, Pattern, Plural, Ref, Select } from '../pattern/model.js';

export interface ParseContext {
  /** The metadata of the message that the text belongs to. */
  metadata: Metadata;
  /** This is `null` for a source text, whose plural forms are taken to be English. */
  language: string | null;
  /** This is set when the text is a translation. */
  source?: {
    hasPlural: boolean;
    /** Whether a source text has `HTML`. */
    hasHtml?: boolean;
    /** The keys are the source's arguments. */
    slots?: ReadonlyMap<Ref, unknown>;
  };
  /** The checks set this to read a text exactly as the runtime does, so that `% d` is a directive and `*` an argument. */
  exact?: boolean;
  /** Reports, in a sentence, an interpretation that may surprise the requester. */
  note(text: string): void;
  /** Reports a faulty placeholder in a source text that was read as plain text. In a translation, that is an error. */
  noteRepair(text: string): void;
}

export interface WriteContext {
  /** Everything that the app passes, whether or not this text shows it. */
  parameters: readonly Parameter[];
  parameter(ref: Ref): Parameter;
  language: string | null;
  /** This is set for one form of a plural. A rare form serves few counts, and so need not show the count. */
  form: { isRare: boolean } | null;
  /** Reports, in a sentence, something that was dropped because the syntax cannot express it. */
  note(text: string): void;
}

/** How a text includes other messages of its file. */
export interface References {
  /** The keys that a text may refer to. */
  namesIn(text: string): readonly string[];
  /** The app looks a key that the language lacks up in its fallback language. */
  fallsBack?: boolean;
  /** Where a message takes its arguments from each reference and not from the app, this gives a reference to it. */
  referenceTo?(key: string): string | null;
  /** Writes the references out. `textOf` gives nothing for a key that is unknown, or that is too deep in a chain. */
  resolve(text: string, textOf: (key: string, depth: number) => string | undefined): string;
}

export interface Syntax {
  /** Matches every text in which this syntax may see more than plain text. */
  special: RegExp;
  /** Throws `Unconvertible` for a text that the syntax's own runtime would refuse. */
  parse(text: string, context: ParseContext): Pattern;
  /** Where apps format only the messages that take arguments, this gives what they show for any other message. */
  unformatted?(text: string, context: ParseContext): Pattern;
  /** Throws `Unconvertible` for what the syntax cannot express at all. */
  write(pattern: Pattern, context: WriteContext): string;
  /** Says in a sentence what goes wrong when an app is given this text of another syntax. */
  hazard?(text: string): string | null;
  references?: References;
  /** A text may choose among variants by a count. */
  hasChoices?: boolean;
  /** Which plurals can stand inside a text: `any`, or several that have only a form for each category. */
  inline?: 'any' | 'categories';
  /** Arguments are taken one after another, so no position may be skipped. */
  cannotSkipArguments?: boolean;
  /** A directive takes one type only, even the one for texts. */
  exactTypes?: boolean;
  /** The count is passed separately, and is among the arguments only where the source shows it. */
  passesCountSeparately?: boolean;
  /** The argument that picks a variant is numbered where the general variant shows it, or else after all others. */
  selectorTakesNoPosition?: boolean;
  /** Its placeholders are printf's directives. */
  isPrintf?: boolean;
  /** The name that the count must have. */
  countName?: string;
  /** Names that the runtime takes for something else. */
  reserved?: ReadonlySet<string>;
  /** The format declares each argument's style apart from the text, and each language may have its own. */
  declaresStyles?: boolean;
  /** The app passes a function for each tag, and throws at a tag that it has none for. */
  tagsAreArguments?: boolean;
}

/** ICU's tags have no attributes and come in pairs, so an app whose source has such HTML takes tags for text. */
export const HTML = /<\w+\s+[\w-]+=|<(?:br|hr|p|li)>/i;

/** The `special` of a syntax in which no character has a meaning. */
export const MATCHES_NOTHING = /(?!)/;

/** The reason why a text cannot be shipped. It completes "left out, because …". */
export class Unconvertible extends Error {
  override readonly name = 'Unconvertible';

  constructor(
    reason: string,
    /** The part of the text that is at fault. */
    readonly detail: string | null = null,
  ) {
    super(reason);
  }
}

export function catchUnconvertible<Result>(work: () => Result): Result | Unconvertible {
  try {
    return work();
  } catch (error) {
    if (error instanceof Unconvertible) return error;
    throw error;
  }
}

export function invalid(detail: string): Unconvertible {
  return new Unconvertible('its placeholders are not valid', detail);
}

export function unescapable(detail: string): Unconvertible {
  return new Unconvertible('the format would take some of its text for a placeholder', detail);
}

export function inexpressible(part: Plural | Select | Foreign): Unconvertible {
  if (part.kind === 'foreign') return new Unconvertible('only its own platform understands it', part.text);
  const kind = part.kind === 'select' ? 'a select' : part.ordinal ? 'an ordinal' : 'such a plural';
  return new Unconvertible(`the format cannot say ${kind}`);
}

export const STYLE_LOST =
  'The format cannot say how an argument is padded, rounded or styled, so the app must pass it formatted.';

/** Whether an argument asks for more than being printed, apart from a decimal's precision. */
export function isStyled({ type, layout, style, precision }: Argument): boolean {
  if (type === 'date' || type === 'time') return true;
  return layout !== undefined || style !== undefined || (precision !== undefined && type !== 'decimal');
}

/** Reports an argument's style as lost, for a syntax that can only print a value as it is. */
export function noteLostStyle(argument: Argument, context: WriteContext): void {
  if (isStyled(argument) || argument.precision !== undefined) context.note(STYLE_LOST);
}

/** Reads a text as the matches of a global expression, and literal text between them. */
export function scan(text: string, token: RegExp, read: (match: RegExpExecArray) => Part): Part[] {
  const parts: Part[] = [];
  let end = 0;
  // `matchAll` would copy the expression for each text. `read` may use it too, so `lastIndex` is set each time.
  for (;;) {
    token.lastIndex = end;
    const match = token.exec(text);
    if (!match) break;
    const part = read(match);
    if (typeof part !== 'string' && part.kind === 'argument') part.written = match[0];
    parts.push(text.slice(end, match.index), part);
    end = match.index + match[0].length;
  }
  token.lastIndex = 0;
  parts.push(text.slice(end));
  return parts;
}

export interface FlatWriter {
  text(text: string, next: Part | undefined): string;
  argument(argument: Argument, next: Part | undefined): string;
  plural?(plural: Plural): string;
}

/** Writes a pattern in a syntax that has only text and arguments, and treats tags as text. */
export function writeFlat(pattern: Pattern, writer: FlatWriter): string {
  let written = '';
  for (const [index, part] of pattern.entries()) {
    const next = pattern[index + 1];
    if (typeof part === 'string') written += writer.text(part, next);
    else if (part.kind === 'markup') written += writer.text(part.text, next);
    else if (part.kind === 'argument') written += writer.argument(part, next);
    else if (part.kind === 'plural' && writer.plural) written += writer.plural(part);
    else throw inexpressible(part);
  }
  return written;
}

/** The positions below the highest used one that are not used. */
export function skippedPositions(used: ReadonlySet<number>): number[] {
  return Array.from({ length: Math.max(0, ...used) }, (_, at) => at + 1).filter((at) => !used.has(at));
}

export function skipsArgument(): Unconvertible {
  return new Unconvertible('it does without an argument that the format cannot skip');
}

/** Equal for messages whose texts are parsed alike. It must cover every field that some syntax reads. */
export function parseKey({ hasMarkup, isReference, placeholders }: Metadata): string {
  return hasMarkup || isReference || placeholders
    ? JSON.stringify([hasMarkup, isReference, ...(placeholders ?? [])])
    : '';
}
