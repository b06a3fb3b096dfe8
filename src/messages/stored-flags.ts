// A row has no column for a message's metadata, and holds it among its flags. Stored catalogs, users' own views and
// released workers rely on this encoding, so no spelling here may change.
import { type Metadata, NO_METADATA, type Placeholder } from './metadata.js';
import type { Message } from './model.js';
import { isPluralCategory } from './plurals/cldr.js';

type Draft = { -readonly [Name in keyof Metadata]: Metadata[Name] };
type BooleanField = {
  [Name in keyof Metadata]-?: true extends Metadata[Name] ? Name : never;
}[keyof Metadata];
type TextField = { [Name in keyof Metadata]-?: string extends Metadata[Name] ? Name : never }[keyof Metadata];

interface Encoding {
  prefix: string;
  /** What must follow the prefix. A flag that does not match stays an ordinary flag. */
  rest: RegExp;
  read(draft: Draft, rest: string): void;
  /** The whole flags. Left out for what only a query adds to a row, since that is never stored or shown. */
  write?(metadata: Metadata): readonly string[] | undefined;
}

/** The flags that a query adds to say whether a row has one of the tags that an export names. */
export const TAG_FLAGS = { wanted: 'has-tag', unwanted: 'has-unwanted-tag' } as const;

/** The flag that a query adds for `Metadata.isApproved`. */
export const APPROVED_FLAG = 'is-approved';

/** This flag stands for `Message.outdated`. */
export const OUTDATED_FLAG = 'outdated';

const NOTHING = /^$/;
const ANYTHING = /^/;
const PAIR = /^[^=&]*=[^&]*$/;

/** In the order in which a row has them. An import compares digests of rows, so the order must not change either. */
const ENCODINGS: readonly Encoding[] = [
  boolean('json-literal', 'isLiteral'),
  boolean('json-nested', 'isNested'),
  {
    prefix: 'json-path:',
    rest: ANYTHING,
    read(draft, rest): void {
      draft.path = rest.split('/').map(decodeStep);
    },
    write: ({ path }) => path && [`json-path:${path.map(encodeStep).join('/')}`],
  },
  boolean('android-array', 'isArrayItem'),
  {
    prefix: 'android:',
    rest: PAIR,
    read(draft, rest): void {
      draft.androidAttributes = withEntry(draft.androidAttributes, ...decodePair(rest));
    },
    write: ({ androidAttributes: attributes }) =>
      attributes && [...attributes].map(([name, value]) => `android:${name}=${encodeURIComponent(value)}`),
  },
  boolean('android-reference', 'isReference'),
  boolean('android-markup', 'hasMarkup'),
  {
    prefix: 'placeholder:',
    rest: PAIR,
    read(draft, rest): void {
      const [name, content] = decodePair(rest);
      draft.placeholders = withEntry(draft.placeholders, name, { content });
    },
    write: ({ placeholders }) => placeholders && [...placeholders].flatMap(placeholderFlags),
  },
  {
    prefix: 'example-placeholder:',
    rest: PAIR,
    read(draft, rest): void {
      const [name, example] = decodePair(rest);
      const placeholder = draft.placeholders?.get(name);
      if (placeholder) placeholder.example = example;
    },
  },
  {
    prefix: 'arb-attributes:',
    rest: ANYTHING,
    read(draft, rest): void {
      draft.arbAttributes = decodePair(`=${rest}`)[1];
    },
    write: ({ arbAttributes: json }) =>
      json === undefined ? undefined : [`arb-attributes:${encodePair('', json).slice(1)}`],
  },
  {
    prefix: 'apple-count=',
    rest: /^\w+:\w+$/,
    read(draft, rest): void {
      const [name = '', type = ''] = rest.split(':');
      draft.countVariable = { name, type };
    },
    write: ({ countVariable: count }) => count && [`apple-count=${count.name}:${count.type}`],
  },
  boolean('xcstrings-new', 'isNew'),
  boolean('xcstrings-untranslatable', 'shouldNotTranslate'),
  text('xcstrings-extraction=', 'extractionState'),
  boolean('apple-implied', 'isImplied'),
  boolean('xcstrings-single', 'isSingleText'),
  text('xliff:id=', 'unitId'),
  {
    prefix: 'xliff:code=',
    rest: ANYTHING,
    read(draft, rest): void {
      draft.inlineCodes = [...(draft.inlineCodes ?? []), rest];
    },
    write: ({ inlineCodes }) => inlineCodes?.map((name) => `xliff:code=${name}`),
  },
  {
    prefix: 'without-',
    rest: /^(?:zero|one|two|few|many|other)$/,
    read(draft, rest): void {
      if (isPluralCategory(rest)) draft.absentCategories = [...(draft.absentCategories ?? []), rest];
    },
    write: ({ absentCategories }) => absentCategories?.map((category) => `without-${category}`),
  },
  boolean('empty-value', 'isEmptyValue'),
  readOnly(boolean(TAG_FLAGS.wanted, 'hasWantedTag')),
  readOnly(boolean(TAG_FLAGS.unwanted, 'hasUnwantedTag')),
  readOnly(boolean(APPROVED_FLAG, 'isApproved')),
  readOnly(boolean('no-source-text', 'lacksSourceText')),
  readOnly(boolean('tolgee-cdata', 'isCdata')),
  readOnly(text('tolgee-plural:', 'tolgeePluralId')),
];

const BY_PREFIX = new Map(ENCODINGS.map((encoding) => [encoding.prefix, encoding]));
const PREFIX = new RegExp(`^(?:${[...BY_PREFIX.keys()].join('|')})`);

/** Takes the metadata out of the flags of a message that was just made from a row. It changes the message in place. */
export function decodeFlags(message: Message): Message {
  if (message.flags.length === 0) return message;
  if (message.flags.includes(OUTDATED_FLAG)) {
    message.flags = message.flags.filter((flag) => flag !== OUTDATED_FLAG);
    message.outdated = message.translations.some(Boolean);
  }
  if (!message.flags.some((flag) => PREFIX.test(flag))) return message;
  const draft: Draft = {};
  const flags = message.flags.filter((flag) => {
    const encoding = BY_PREFIX.get(PREFIX.exec(flag)?.[0] ?? '');
    const rest = flag.slice(encoding?.prefix.length);
    if (!encoding?.rest.test(rest)) return true;
    encoding.read(draft, rest);
    return false;
  });
  if (flags.length < message.flags.length) {
    message.flags = flags;
    message.metadata = draft;
  }
  return message;
}

/** Gives the flags as a row has them. */
export function rowFlags(message: Message): readonly string[] {
  return message.outdated ? [...encodeFlags(message), OUTDATED_FLAG] : encodeFlags(message);
}

/** Gives the flags as the files for translators show them. Those files have a state to say what is outdated. */
export function encodeFlags({ flags, metadata }: Pick<Message, 'flags' | 'metadata'>): readonly string[] {
  if (metadata === NO_METADATA) return flags;
  const all = [...flags];
  for (const { write } of ENCODINGS) {
    const written = write?.(metadata);
    if (written) for (const flag of written) all.push(flag);
  }
  return all;
}

function boolean(flag: string, field: BooleanField): Encoding {
  const written = [flag];
  return {
    prefix: flag,
    rest: NOTHING,
    read(draft): void {
      draft[field] = true;
    },
    write: (metadata) => metadata[field] && written,
  };
}

function text(prefix: string, field: TextField): Encoding {
  return {
    prefix,
    rest: ANYTHING,
    read(draft, rest): void {
      draft[field] = rest;
    },
    write: (metadata) => (metadata[field] === undefined ? undefined : [prefix + metadata[field]]),
  };
}

function readOnly({ write: _, ...encoding }: Encoding): Encoding {
  return encoding;
}

/** The map belongs to a draft, so it need not be copied. */
function withEntry<Value>(
  map: ReadonlyMap<string, Value> | undefined,
  name: string,
  value: Value,
): Map<string, Value> {
  return ((map as Map<string, Value> | undefined) ?? new Map<string, Value>()).set(name, value);
}

function encodePair(name: string, value: string): string {
  return new URLSearchParams([[name, value]]).toString();
}

function decodePair(pair: string): [name: string, value: string] {
  return [...new URLSearchParams(pair)][0] ?? ['', ''];
}

/** Each example follows its placeholder, so both kinds of flag are written here. */
function placeholderFlags([name, { content, example }]: [string, Placeholder]): string[] {
  const flag = `placeholder:${encodePair(name, content)}`;
  return example === undefined ? [flag] : [flag, `example-placeholder:${encodePair(name, example)}`];
}

function encodeStep(step: string | number): string {
  return typeof step === 'number'
    ? `#${step}`
    : step.replace(/[%/#,\s]/g, (each) => encodeURIComponent(each));
}

function decodeStep(step: string): string | number {
  if (/^#\d{1,7}$/.test(step)) return Number(step.slice(1));
  return step.replace(/(?:%[\dA-F]{2})+/g, (escapes) =>
    Buffer.from(escapes.replaceAll('%', ''), 'hex').toString(),
  );
}
