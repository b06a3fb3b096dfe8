// Makes the mistakes that translators make. Whether one breaks the app is for the runtime to say.

const PRINTF = /%(?:\d+\$|\(\w+\))?[-#0]*\d*(?:\.\d+)?(?:<PRI\w+>|(?:ll|[lz])?[sdiuxfcr@])/g;
const BRACES = /\{\w+(?:,\s*(?:number|date|time)[^{}]*)?\}|\{\w+(?=,\s*(?:plural|select))/g;

/**
 * For each syntax: what a placeholder looks like, some that no source has, and the characters that the runtime parses.
 */
const SYNTAXES = {
  android: [PRINTF, ['%s', '%d', '%7$s'], '%'],
  apple: [PRINTF, ['%@', '%lld', '%7$@'], '%'],
  arb: [BRACES, ['{stranger}'], '{}'],
  c: [PRINTF, ['%s', '%d', '%7$s'], '%'],
  dotnet: [/\{\d[^{}]*\}/g, ['{7}', '{stranger}'], '{}'],
  fluent: [/\{ \$\w+ \}/g, ['{ $stranger }'], '{}'],
  laravel: [/(?<!\w):\w+/g, [':stranger']],
  i18next: [/\{\{[^{}]+\}\}/g, ['{{stranger}}']],
  icu: [BRACES, ['{stranger}'], '{}'],
  java: [BRACES, ['{7}', '{stranger}'], '{'],
  'java-printf': [PRINTF, ['%s', '%7$s'], '%'],
  php: [PRINTF, ['%s', '%7$s'], '%'],
  python: [PRINTF, ['%s', '%(stranger)s'], '%'],
  'python-brace': [/\{[^{}]*\}/g, ['{stranger}', '{}'], '{}'],
  qt: [/%L?(?:\d+|n)/g, ['%7']],
  ruby: [/%\{\w+\}|%<\w+>[\d.]*[a-z]/g, ['%{stranger}']],
  sh: [/\$\w+|\$\{\w+\}/g, ['$stranger'], '$'],
  symfony: [/\{\{ ?\w+ ?\}\}|%\w+%/g, ['{{ stranger }}', '%stranger%']],
  'symfony-icu': [BRACES, ['{stranger}'], '{}'],
  tcl: [PRINTF, ['%s', '%d'], '%'],
  vue: [BRACES, ['{stranger}', '{7}'], '{}@'],
  webext: [/\$\w+\$|\$\d/g, ['$STRANGER$', '$7']],
};

const splice = (text, at, length, piece) => text.slice(0, at) + piece + text.slice(at + length);

/** Changes one match of `pattern`. */
function changeOne(text, pattern, random, change) {
  const matches = [...text.matchAll(pattern)];
  if (matches.length === 0) return text;
  const { 0: found, index } = random.pick(matches);
  return splice(text, index, found.length, change(found));
}

const placeIn = (text, random, from = 0) => Math.floor(random.between(from, text.length));
const addWord = (text, random, word) => changeOne(text, /(?<=\S)(?= |\n?$)/g, random, () => ` ${word}`);
const OTHER_TYPE = { s: 'd', '@': 'd', d: 's', i: 's', u: 's', f: 'd' };

/** Each takes a text, and gives it back unchanged if the mistake cannot be made in it. */
const IN_TEXTS = {
  renamed: (text, { placeholder, random }) =>
    changeOne(text, placeholder, random, (found) =>
      found.replace(/[a-z_]{3,}|\d(?=[$},]|$)/i, (name) =>
        /\d/.test(name) ? '8' : random.pick([`${name}o`, 'nombre']),
      ),
    ),
  added: (text, { strangers, random }) => addWord(text, random, random.pick(strangers)),
  retyped: (text, { placeholder, random }) =>
    changeOne(text, placeholder, random, (found) =>
      found.replace(/(?<=^%[^{]*?)l*([sdiuf@])$/, (_, letter) => OTHER_TYPE[letter]),
    ),
  swapped(text, { placeholder }) {
    const found = text.match(placeholder) ?? [];
    return text.replace(placeholder, () => found.pop());
  },
  'character lost': (text, { placeholder, random }) =>
    changeOne(text, placeholder, random, (found) => splice(found, placeIn(found, random), 1, '')),
  'space added': (text, { placeholder, random }) =>
    changeOne(text, placeholder, random, (found) => splice(found, placeIn(found, random, 1), 0, ' ')),
  'stray sign': (text, { signs, random }) => (signs ? addWord(text, random, random.pick([...signs])) : text),
  apostrophe: (text, { placeholder, random }) =>
    changeOne(text, placeholder, random, (found) => `l'${found}`),
  'tag broken': (text, { random }) =>
    changeOne(text, /<\/\w+>/g, random, (found) => random.pick(['', found.replace('/', ''), '</x>'])),
  'keyword translated': (text, { random }) =>
    changeOne(text, /\bother(?=\s*\{)|\b(?:plural|select)(?=,)/g, random, () => 'autre'),
  'last form cut': (text) => text.replace(/(?<=\S)\|[^|]*$/, ''),
  'line break': (text, { isGettext }) =>
    isGettext ? text.replace(/\n?$/, (end) => (end ? '' : '\n')) : text,
};

function withoutForm(message, { plurals }, { forms }, random) {
  const { translations } = message;
  // gettext takes a plural without its first form for untranslated.
  if (!forms) return { ...message, translations: translations.with(placeIn(translations, random, 1), '') };
  const lost = random.pick(Object.keys(forms));
  const kept = new Map(Object.entries(forms).filter(([category]) => category !== lost));
  const { metadata, translations: texts } = plurals.fromTexts(kept);
  const filled = texts.map((text) => text || [...kept.values()].at(-1));
  return { ...message, translations: filled, metadata: { ...message.metadata, ...metadata } };
}

/** Gives `[kind, message]` for each kind of mistake that can be made in a message. One without placeholders seldom gets any. */
export function withFaults(message, catalog, random) {
  const trial = catalog.trialOf(message);
  const [placeholder, strangers, signs] = SYNTAXES[trial.syntax] ?? [];
  if (!placeholder || (trial.sources[0].search(placeholder) < 0 && random.between(0, 1) > 0.02)) return [];
  const { translations } = message;
  const own = translations.filter(
    (text) => text && (!trial.forms || Object.values(trial.forms).includes(text)),
  );
  const context = { placeholder, strangers, signs, random, isGettext: trial.gettext !== undefined };
  const faulty = Object.entries(IN_TEXTS).flatMap(([kind, make]) => {
    const text = random.pick(own);
    const changed = make(text, context);
    const texts = translations.map((each) => (each === text ? changed : each));
    return changed === text || changed === '' ? [] : [[kind, { ...message, translations: texts }]];
  });
  if (trial.isPlural && Object.keys(trial.forms ?? own).length > 1)
    faulty.push(['form lost', withoutForm(message, catalog, trial, random)]);
  return faulty;
}
