// What each syntax's runtime does with a faulty text, beyond what its parser says. A syntax needs no entry here.
import type { Message } from '../model.js';
import { type Argument, joined } from '../pattern/model.js';
import { loadSyntax } from '../syntax/index.js';
import type { SyntaxName } from '../syntax/names.js';
import { directiveOf, parsePrintf } from '../syntax/printf.js';
import { invalid, type Syntax, scan } from '../syntax/syntax.js';
import { type Finding, finding } from './rules.js';
import type { Use } from './usage.js';

/** One text of a message, as a runtime's own rules see it. */
export interface CheckedText {
  text: string;
  message: Message;
  language: string | null;
  /** Whether the app formats the text, and whether it passes a count that picks a variant inside it. */
  isFormatted: boolean;
  hasPlural: boolean;
}

export interface Runtime {
  /** Whether `used` can print the value that the app passes for the source's `passed`. */
  accepts?(used: Use, passed: Use): boolean;
  /** The arguments that the app passes although the source text may not show them. */
  alsoPassed?(message: Message): Argument[];
  /**
   * - `no-gaps`: the runtime cannot reach an argument unless the text uses every earlier one.
   * - `all-used`: the text must use every argument that has no name.
   * - `by-rank`: each argument goes to the lowest number that is left, whatever that number is.
   */
  positions?: 'no-gaps' | 'all-used' | 'by-rank';
  /** The forms of a key-based plural for which `other` does not stand in. */
  requiredForms?: 'all' | 'one';
  /** Matches what is left of a damaged placeholder, in a syntax that shows it and does not throw. */
  remnant?: RegExp;
  /** Whether the runtime replaces the very characters that the app names, so that `{{limit}}` is not `{{ limit }}`. */
  isLiteralMatch?: boolean;
  /** Whether an apostrophe quotes what follows it. */
  quotes?: boolean;
  /** Whether the message has opted out of the checks of its placeholders. */
  optsOut?(message: Message): boolean;
  /** Applies the rules that only this runtime has. */
  findings?(checked: CheckedText): Finding[];
}

export type CheckedSyntax = Pick<
  Syntax,
  'special' | 'parse' | 'unformatted' | 'countName' | 'inline' | 'tagsAreArguments'
> &
  Runtime;

const named = (ref: string, type: Argument['type'] = 'any'): Argument => ({ kind: 'argument', ref, type });

const isNumeric = ({ type }: Use): boolean => type === 'integer' || type === 'decimal' || type === 'number';

const conversionOf = ({ written = '' }: Use): string => /[tT](?=[a-zA-Z]$)|.$/.exec(written)?.[0] ?? '';

/** The C type that a directive reads, which is what `msgfmt -c` compares. A star reads an `int`. */
function cType({ written = '' }: Use): string {
  const [, macroLetter, macroSize] = /<PRI(\w)(\w+)>$/.exec(written) ?? [];
  const [, length = '', letter = 'd'] = /(hh|ll|[hlLqzjt])?([a-zA-Z])$/.exec(written) ?? [];
  const size = macroSize?.replace('MAX', 'j') ?? length.replace(/[Lq]/, 'll');
  const kind = (macroLetter ?? letter)
    .replace('i', 'd')
    .replace(/[oxX]/, 'u')
    .replace(/[eEFgGaA]/, 'f');
  return kind === 'f' && size === 'l' ? kind : size + kind;
}

/** `%s` prints anything in these languages, and any other directive needs the source's type. */
function anyOrSameType(used: Use, passed: Use): boolean {
  return used.type === 'any' || used.type === passed.type;
}

function javaAccepts(used: Use, passed: Use): boolean {
  const isTime = (use: Use): boolean => conversionOf(use).toLowerCase() === 't';
  return isTime(used) ? isTime(passed) : anyOrSameType(used, passed);
}

/** A placeholder without a type says nothing about its value, so a translator may well make a plural of it. */
export function acceptsByKind(used: Use, passed: Use): boolean {
  if (used.isTyped) return anyOrSameType(used, passed);
  if (used.type === 'any' || used.type === 'text' || passed.type === 'any') return true;
  return isNumeric(used) ? isNumeric(passed) : passed.type === 'date' || passed.type === 'time';
}

const PRINTS_ANYTHING = (): boolean => true;

const APOSTROPHE_IN_JAVA = "MessageFormat drops an apostrophe that is not doubled, so write ''";

/** aapt2 counts every `%` but `%%` and `%n`, and gives up at a letter that only a date format has. */
function hasUnnumberedDirectives(text: string): boolean {
  const directives = [...text.matchAll(/%(?:[%n]|(?=.)(\d+\$)?[-#+ ,(<\d]*(.?))/gs)].filter(
    ([whole]) => whole !== '%%' && whole !== '%n',
  );
  if (directives.some(([, , letter]) => /[DFKMWZkmwyz]/.test(letter ?? ''))) return false;
  return directives.length > 1 && directives.some(([, position]) => !position);
}

function isWellNested(text: string): boolean {
  const open: string[] = [];
  for (const [tag, closes, name = ''] of text.matchAll(/<(\/?)([^\s<>/]+)[^<>]*>/g)) {
    if (closes && open.pop() !== name) return false;
    if (!closes && !tag.endsWith('/>')) open.push(name);
  }
  return open.length === 0;
}

function androidFindings({ text, message: { metadata, idPlural } }: CheckedText): Finding[] {
  const found: Finding[] = [];
  if (metadata.hasMarkup && !isWellNested(text))
    found.push(finding('broken-markup', 'its tags are not closed in the order in which they were opened'));
  if (idPlural === null && !metadata.isArrayItem && !metadata.hasMarkup && hasUnnumberedDirectives(text)) {
    const advice = 'give each a position, as in %1$s, or set formatted="false"';
    found.push(finding('unnumbered-arguments', `it has several % directives without positions; ${advice}`));
  }
  return found;
}

function androidOptsOut({ metadata, sourceMessage }: Message): boolean {
  return [metadata, sourceMessage?.metadata].some((each) => {
    const attributes = each?.androidAttributes;
    const ignored = attributes?.get('tools:ignore') ?? '';
    return attributes?.get('formatted') === 'false' || /StringFormat(?:Invalid|Matches)/.test(ignored);
  });
}

/** Symfony has its own table of plural rules. The index is the number of forms, less two. */
const SYMFONY_LANGUAGES = [
  'af am bg bh bn ca da de el en eo es et eu fa fi fil fo fr fur fy gl gu gun ha he hi hu hy is it ku lb ln mg mk ml ' +
    'mn mr nah nb ne nl nn no nso oc om or pa pap ps pt so sq sv sw ta te ti tk ur wa zu',
  'be bs cs ga hr lt lv pl ro ru sh sk sr uk',
  'cy mt sl',
  '',
  'ar',
].map((languages) => languages.split(' '));

/** Symfony throws if a count is in no interval and there are too few other forms. A single text serves all counts. */
function symfonyFindings({ text, language, hasPlural }: CheckedText): Finding[] {
  const forms = hasPlural ? (text.match(/(?:\|\||[^|])+/g) ?? []) : [];
  const numbered = forms.filter((form) => !/^\s*(?:\{[-\d\s,.]+\}|[[\]]\s*-?[\dI])/.test(form));
  if (numbered.length < forms.length || forms.length < 2) return [];
  const base = language?.replace(/[-_][^-_]*$/, '') ?? '';
  const needed = SYMFONY_LANGUAGES.findIndex((languages) => languages.includes(base)) + 2;
  if (forms.length >= needed) return [];
  return [
    finding(
      'missing-plural-form',
      `it has ${forms.length} forms, and Symfony needs ${needed} for ${language}`,
    ),
  ];
}

/** The placeholders that the template declares. gen-l10n refuses a plural of one that is declared as a `String`. */
function declaredInArb({ sourceMessage }: Message): Argument[] {
  try {
    const declared: Record<string, { type?: string } | null> =
      JSON.parse(sourceMessage?.metadata.arbAttributes ?? '{}').placeholders ?? {};
    return Object.entries(declared).map(([name, each]) =>
      named(name, each?.type === 'String' ? 'text' : 'any'),
    );
  } catch {
    return [];
  }
}

const JAVA_PRINTF: Runtime = { accepts: javaAccepts };

const RUNTIMES: Partial<Record<SyntaxName, Runtime>> = {
  c: { accepts: (used, passed) => cType(used) === cType(passed), positions: 'no-gaps' },
  python: { positions: 'all-used' },
  'java-printf': JAVA_PRINTF,
  android: { ...JAVA_PRINTF, optsOut: androidOptsOut, findings: androidFindings },
  java: {
    quotes: true,
    findings: ({ text, isFormatted }) =>
      isFormatted && /^[^']*'[^'{]*$/.test(text.replace(/''|'[{}][^']*'/g, ''))
        ? [finding('lost-apostrophe', APOSTROPHE_IN_JAVA)]
        : [],
  },
  apple: { accepts: (used, passed) => used.type === passed.type },
  qt: { accepts: PRINTS_ANYTHING, positions: 'by-rank' },
  i18next: { accepts: PRINTS_ANYTHING, requiredForms: 'all', remnant: /\{\{|\}\}/ },
  ruby: {
    requiredForms: 'one',
    remnant: /%\s?\{|%<\w+>/,
    // Rails gives these to every message of a validation.
    alsoPassed: ({ key }) =>
      /(?:^|\.)errors\./.test(key ?? '')
        ? ['model', 'attribute', 'value', 'count'].map((ref) => named(ref))
        : [],
  },
  symfony: { isLiteralMatch: true, remnant: /\{\{|\}\}/, findings: symfonyFindings },
  webext: {
    alsoPassed: ({ sourceMessage }) =>
      [...(sourceMessage?.metadata.placeholders?.values() ?? [])].flatMap(({ content }) =>
        [...content.matchAll(/\$([1-9])/g)].map(([, digit]) => ({ ...named(''), ref: Number(digit) })),
      ),
  },
  icu: { quotes: true },
  arb: { alsoPassed: declaredInArb },
};

/** These formats of gettext can be checked, although no export converts them. The keys are their flags. */
const GETTEXT_ONLY = {
  'tcl-format': {
    special: /%/,
    parse: parsePrintf({
      directive: directiveOf({ flags: '[-+#0]*', star: true, end: '[hl]?(?<conversion>[csdiuoxXeEfgG])' }),
      types: { any: 's', text: 'c', integer: 'diuoxX', decimal: 'eEfgG' },
    }),
    accepts: anyOrSameType,
  },
  'sh-format': {
    special: /\$/,
    parse: (text) =>
      joined(
        scan(text, /\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})?/g, ({ 1: bare, 2: braced, index }) => {
          if (!bare && !braced) throw invalid(text.slice(index, index + 4));
          return named(bare ?? braced ?? '');
        }),
      ),
  },
} satisfies Record<string, CheckedSyntax>;

export type CheckedName = SyntaxName | keyof typeof GETTEXT_ONLY;

export function isGettextOnly(name: string): name is keyof typeof GETTEXT_ONLY {
  return Object.hasOwn(GETTEXT_ONLY, name);
}

export async function loadCheckedSyntax(name: CheckedName): Promise<CheckedSyntax> {
  return isGettextOnly(name) ? GETTEXT_ONLY[name] : { ...(await loadSyntax(name)), ...RUNTIMES[name] };
}
