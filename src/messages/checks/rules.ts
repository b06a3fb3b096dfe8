/** An error makes an app throw, fail to build or show a raw placeholder. A warning is about a probable mistake. */
export type Severity = 'error' | 'warning';

const DEFINITIONS = {
  'invalid-syntax': {
    severity: 'error',
    description:
      'The runtime cannot parse the text, or shows a damaged placeholder as it is: an open brace, a lone `%`, `{{name}`.',
  },
  'unknown-argument': {
    severity: 'error',
    description: 'The translation uses an argument that the source lacks, so the app does not pass it.',
  },
  'unknown-reference': {
    severity: 'error',
    description:
      'The translation refers to a term or a message that the app does not find, in Fluent or vue-i18n.',
  },
  'argument-type': {
    severity: 'error',
    description: 'The translation uses an argument as another type, such as `%d` for the `%s` of the source.',
  },
  'required-argument': {
    severity: 'error',
    description:
      'The translation leaves out an argument that the runtime cannot skip: one before the last in C, or one of a tuple in Python.',
  },
  'missing-plural-form': {
    severity: 'error',
    description: 'Some count finds no text, and the runtime has no other form to fall back on.',
  },
  'broken-markup': {
    severity: 'error',
    description: 'A tag is not closed, or is unknown to the app, on a platform that parses tags.',
  },
  'swallowed-argument': {
    severity: 'error',
    description: "An apostrophe quotes a placeholder in Java's or ICU's MessageFormat, as in `l'{0}`.",
  },
  'line-break': {
    severity: 'error',
    description:
      'A gettext translation and its source do not both begin, or both end, with a line break. `msgfmt` refuses the file.',
  },
  'unnumbered-arguments': {
    severity: 'error',
    description:
      'An Android string has several `%` directives without positions, and its source does not. `aapt2` refuses it, unless it is given `--legacy` as Gradle does.',
  },
  'omitted-argument': {
    severity: 'warning',
    description:
      'The translation leaves out an argument of the source. A form such as "one" may leave out the count.',
  },
  'plural-forms': {
    severity: 'warning',
    description:
      'The forms are not those of the language, but the app shows another text or ignores the extra one.',
  },
  'different-tags': { severity: 'warning', description: 'The translation has other tags than the source.' },
  'different-addresses': {
    severity: 'warning',
    description: 'The translation has other web or mail addresses than the source.',
  },
  'lost-apostrophe': {
    severity: 'warning',
    description: "An apostrophe is not doubled in a text with arguments, so Java's MessageFormat drops it.",
  },
  'stray-sign': {
    severity: 'warning',
    description:
      'A `%` or a `}` garbles the sentence, although the runtime accepts it: `%1$d% done` in Java, `{name}}` in ICU.',
  },
  outdated: {
    severity: 'warning',
    description: 'The source text has changed since the translation was made.',
  },
} as const satisfies Record<string, { severity: Severity; description: string }>;

export type RuleName = keyof typeof DEFINITIONS;

export interface Rule {
  name: RuleName;
  severity: Severity;
  description: string;
}

export const RULE_NAMES = Object.keys(DEFINITIONS) as readonly RuleName[];

export const RULES: readonly Rule[] = RULE_NAMES.map((name) => ({ name, ...DEFINITIONS[name] }));

export function isRuleName(name: string): name is RuleName {
  return Object.hasOwn(DEFINITIONS, name);
}

export interface Finding {
  rule: RuleName;
  severity: Severity;
  /** Says on one line what is wrong and what the source has. It is written to follow `key: `. */
  text: string;
  /** The form of a plural that is at fault, by its number and its name. */
  form?: { index: number; name: string | undefined };
}

export function finding(rule: RuleName, text: string): Finding {
  return { rule, severity: DEFINITIONS[rule].severity, text };
}
