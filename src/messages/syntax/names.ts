// This file holds what is known of each syntax without loading its code, which index.ts does on demand.

interface SyntaxFacts {
  example: string;
  /** The flags that give a message this syntax. The first is the one that PO files are given. */
  flags: readonly string[];
  /** Matches a text that is very likely in this syntax. */
  sign: RegExp;
}

const PRINTF = /(?<![\d%])%(?:\d+\$)?\d*(?:\.\d+)?l{0,2}[sdiuf](?![a-zA-Z]{2})/;
const BRACES = /(?<![{%$])\{\s*\w+\s*[,}]/;

const FACTS = {
  plain: { example: 'no placeholders', flags: [], sign: /(?!)/ },
  c: { example: '%s, %2$lu', flags: ['c-format', 'perl-format', 'awk-format', 'lua-format'], sign: PRINTF },
  python: { example: '%(name)s, %d', flags: ['python-format'], sign: /%\(\w+\)[\d.]*[sdifr]/ },
  'python-brace': {
    example: '{name}, {0:.2f}',
    flags: ['python-brace-format'],
    sign: /\{\w*(?:[:!][^{}]+)?\}/,
  },
  php: { example: '%s, %2$d', flags: ['php-format', 'javascript-format'], sign: PRINTF },
  'java-printf': { example: '%s, %2$,d', flags: ['java-printf-format'], sign: PRINTF },
  java: { example: "{0}, it''s", flags: ['java-format'], sign: /(?<!\{)\{\d+[,}]/ },
  android: { example: '%1$s, <b>', flags: [], sign: PRINTF },
  apple: { example: '%@, %2$lld', flags: ['objc-format'], sign: /%(?:\d+\$)?(?:#?@|lld)/ },
  qt: {
    example: '%1, %n',
    flags: ['qt-format', 'qt-plural-format', 'kde-format'],
    sign: /(?<!\d)%L?[1-9](?![\w$])/,
  },
  'percent-zero': { example: '%0, %1', flags: [], sign: /(?<!\d)%0(?![\w.])/ },
  i18next: {
    example: '{{name}}',
    flags: ['i18next-interpolation'],
    // ICU has doubled braces too, where a variant holds nothing but an argument.
    sign: /^(?!.*,\s*(?:plural|select)).*?(?:\{\{-?\s*[\w.]+\s*[,}]|\$t\()/s,
  },
  ruby: { example: '%{name}', flags: [], sign: /%\{\w+\}|%<\w+>/ },
  'ruby-printf': { example: '%{name}, %s', flags: ['ruby-format'], sign: PRINTF },
  symfony: { example: '{{ name }}, %name%, one|many', flags: [], sign: /\{\{ \w+ \}\}|%[a-z_]\w+%/i },
  webext: { example: '$NAME$, $1', flags: [], sign: /\$[\w@]+\$/ },
  icu: { example: '{name}, {n, plural, …}', flags: ['icu-message-format', 'icu-format'], sign: BRACES },
  arb: { example: 'ICU with plain apostrophes', flags: [], sign: BRACES },
  'arb-escaped': { example: "ICU with it''s and '{'", flags: [], sign: BRACES },
  lingui: { example: 'ICU with <0>tags</0>', flags: [], sign: BRACES },
  compose: { example: '%1$s, 100%', flags: [], sign: PRINTF },
  'symfony-icu': { example: 'ICU in which tags are text', flags: [], sign: BRACES },
  tolgee: { example: 'ICU as Tolgee exports it', flags: ['tolgee-format'], sign: BRACES },
  dotnet: { example: '{0}, {1:N2}', flags: ['csharp-format'], sign: /(?<!\{)\{\d+[,:}]/ },
  fluent: { example: '{ $name }, { -term }', flags: [], sign: /\{\s*[$-][a-zA-Z]/ },
  laravel: { example: ':name, one|many', flags: [], sign: /(?<![\w:]):[a-zA-Z_]|^[{[]\d[^|]*\|/ },
  vue: { example: '{name}, one | many, @:key', flags: [], sign: /\{\s*'|@[.:]\w|\{(?:n|count)\}.*\|/ },
} as const satisfies Record<string, SyntaxFacts>;

export type SyntaxName = keyof typeof FACTS;

export const SYNTAX_FACTS: Readonly<Record<SyntaxName, SyntaxFacts>> = FACTS;

export const SYNTAX_NAMES = Object.keys(FACTS) as readonly SyntaxName[];

export function isSyntaxName(name: string): name is SyntaxName {
  return Object.hasOwn(FACTS, name);
}

const BY_FLAG: ReadonlyMap<string, SyntaxName> = new Map(
  SYNTAX_NAMES.flatMap((name) => SYNTAX_FACTS[name].flags.map((flag) => [flag, name] as const)),
);

export function flaggedSyntax(flags: readonly string[]): SyntaxName | undefined {
  for (const flag of flags) {
    const name = BY_FLAG.get(flag);
    if (name) return name;
  }
  return undefined;
}
