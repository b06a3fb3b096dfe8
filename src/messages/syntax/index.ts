import type { SyntaxName } from './names.js';
import { MATCHES_NOTHING, type Syntax, Unconvertible, writeFlat } from './syntax.js';

/** Text that the app shows as it is. */
const plain: Syntax = {
  special: MATCHES_NOTHING,
  parse: (text) => [text],
  write: (pattern) =>
    writeFlat(pattern, {
      text: (text) => text,
      argument(): never {
        throw new Unconvertible('the format has no placeholders');
      },
    }),
};

/** Each syntax is loaded on first use, since ICU's parser is large and most exports convert nothing. */
const SYNTAXES: Record<SyntaxName, () => Promise<Syntax>> = {
  plain: async () => plain,
  c: async () => (await import('./printf-family.js')).c,
  python: async () => (await import('./printf-family.js')).python,
  'python-brace': async () => (await import('./python-brace.js')).pythonBrace,
  php: async () => (await import('./printf-family.js')).php,
  'java-printf': async () => (await import('./printf-family.js')).javaPrintf,
  java: async () => (await import('./java.js')).java,
  android: async () => (await import('./android.js')).android,
  apple: async () => (await import('./apple.js')).apple,
  qt: async () => (await import('./qt.js')).qt,
  'percent-zero': async () => (await import('./percent-zero.js')).percentZero,
  i18next: async () => (await import('./i18next.js')).i18next,
  ruby: async () => (await import('./ruby.js')).ruby,
  'ruby-printf': async () => (await import('./ruby.js')).rubyPrintf,
  symfony: async () => (await import('./symfony.js')).symfony,
  webext: async () => (await import('./webext.js')).webext,
  icu: async () => (await import('./icu.js')).icu,
  arb: async () => (await import('./arb.js')).arb,
  'symfony-icu': async () => (await import('./symfony-icu.js')).symfonyIcu,
  'arb-escaped': async () => (await import('./arb.js')).arbEscaped,
  lingui: async () => (await import('./icu.js')).lingui,
  compose: async () => (await import('./compose.js')).compose,
  tolgee: async () => (await import('./tolgee.js')).tolgee,
  dotnet: async () => (await import('./dotnet.js')).dotnet,
  fluent: async () => (await import('./fluent.js')).fluent,
  laravel: async () => (await import('./laravel.js')).laravel,
  vue: async () => (await import('./vue.js')).vue,
};

export function loadSyntax(name: SyntaxName): Promise<Syntax> {
  return SYNTAXES[name]();
}
