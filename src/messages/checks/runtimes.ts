// What each syntax's runtime does with a faulty text, beyond what its parser says. A syntax needs no entry here.
import type { Message } from '../model.js';
import { type Argument, joined } from '../pattern/model.js';
import { loadSyntax } from '../syntax/index.js';
import type { SyntaxName } from '../syntax/names.js';
import { directiveOf, parsePrintf } from '../syntax/printf.js';
import { invalid, type Syntax, scan } from '../syntax/syntax.js';
import { androidFindings, androidOptsOut } from './android.js';
import {
  laravelFindings,
  passedInDotnet,
  passedInFluent,
  passedInLaravel,
  passedInVue,
} from './frameworks.js';
import { type Finding, finding } from './rules.js';
import { symfonyFindings, symfonyIcuFindings } from './symfony.js';
import type { CheckedText, Use } from './usage.js';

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
  if (passed.type === 'any' && !passed.isTyped) return true;
  if (used.isTyped) return anyOrSameType(used, passed);
  if (used.type === 'any' || used.type === 'text' || passed.type === 'any') return true;
  return isNumeric(used) ? isNumeric(passed) : passed.type === 'date' || passed.type === 'time';
}

const PRINTS_ANYTHING = (): boolean => true;

const APOSTROPHE_IN_JAVA = "MessageFormat drops an apostrophe that is not doubled, so write ''";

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
  'python-brace': {
    accepts: (used, passed) => (used.type === 'decimal' && isNumeric(passed)) || acceptsByKind(used, passed),
  },
  'java-printf': JAVA_PRINTF,
  android: { ...JAVA_PRINTF, optsOut: androidOptsOut, findings: androidFindings },
  java: {
    quotes: true,
    findings: ({ text, isFormatted }) =>
      isFormatted && /^[^']*'[^'{]*$/.test(text.replace(/''|'[{}][^']*'/g, ''))
        ? [finding('lost-apostrophe', APOSTROPHE_IN_JAVA)]
        : [],
  },
  // `%p` prints an object's address, which no sentence means.
  apple: { accepts: (used, passed) => used.type === passed.type && conversionOf(used) !== 'p' },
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
  'symfony-icu': { quotes: true, findings: symfonyIcuFindings },
  arb: { alsoPassed: declaredInArb },
  dotnet: { accepts: PRINTS_ANYTHING, alsoPassed: passedInDotnet },
  fluent: { accepts: PRINTS_ANYTHING, alsoPassed: passedInFluent },
  laravel: { accepts: PRINTS_ANYTHING, alsoPassed: passedInLaravel, findings: laravelFindings },
  vue: { accepts: PRINTS_ANYTHING, alsoPassed: passedInVue },
  'arb-escaped': { alsoPassed: declaredInArb },
  lingui: { quotes: true },
  compose: { accepts: PRINTS_ANYTHING },
};

const parseTcl = parsePrintf({
  directive: directiveOf({ flags: '[-+#0]*', star: true, end: '[hl]?(?<conversion>[csdiuoxXeEfgG])' }),
  types: { any: 's', text: 'c', integer: 'diuoxX', decimal: 'eEfgG' },
});

/** These formats of gettext can be checked, although no export converts them. The keys are their flags. */
const GETTEXT_ONLY = {
  'tcl-format': {
    special: /%/,
    // In `%2$*d`, Tcl takes the width from the second argument and the number from the third.
    parse: (text, context) =>
      parseTcl(
        text.replace(/%(\d+)\$([-+#0]*)\*/g, (_, at, flags) => `%${Number(at) + 1}$${flags}*${at}$`),
        context,
      ),
    accepts: (used, passed) => cType(used).replace('l', '') === cType(passed).replace('l', ''),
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
