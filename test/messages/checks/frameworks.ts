// The judges for .NET, Fluent and Laravel. runtimes.ts says what a judge is given.
import { dotnetFormat } from '../convert/meaning/dotnet.js';
import { bundleOf, showFluent } from '../convert/meaning/fluent.js';
import { showInPhp } from '../convert/meaning/php.js';
import { formatSome } from '../convert/meaning/programs.js';

const namesIn = (text, pattern) => [...text.matchAll(pattern)].map(([, name]) => name);

export const dotnet = {
  residue: /\{\d/,
  show(calls) {
    const length = ({ sources }) => Math.max(-1, ...namesIn(sources[0], /\{(\d+)/g).map(Number)) + 1;
    return formatSome(
      calls.map((call) => [call.text, Array(length(call)).fill(7)]),
      dotnetFormat,
    );
  },
};

export const fluent = {
  residue: /\$[a-z]{2}/i,
  hasVariants: (text) => text.includes('->'),
  show: (calls) =>
    calls.map(({ text, sources: [source], language, count }) => {
      // The file has what the source refers to.
      const referred = namesIn(source, /\{ (-?[a-z][\w-]*) \}/g).map((name) => `${name} = Ada\n`);
      const bundle = bundleOf(`${referred.join('')}key =\n ${text.replaceAll('\n', '\n ')}`, language);
      return showFluent(
        bundle,
        'key',
        Object.fromEntries(namesIn(source, /\$([\w-]+)/g).map((name) => [name, count])),
      );
    }),
};

export const laravel = {
  residue: /(?<![\p{L})]):[a-z]/iu,
  hasVariants: (text) => text.includes('|'),
  show(calls) {
    const sets = new Map();
    const given = calls.map(({ text, sources: [source], language, count }, at) => {
      if (!sets.has(language)) sets.set(language, { language, texts: {} });
      sets.get(language).texts[`k${at}`] = text;
      const values = Object.fromEntries(namesIn(source, /(?<!\w):([a-z]\w*)/gi).map((name) => [name, '7']));
      const isPlural = source.includes('|');
      // Laravel replaces a name before it picks the form, so the count is passed by itself.
      if (isPlural) delete values.count;
      return { set: sets.get(language), key: `k${at}`, values, count: isPlural ? Math.floor(count) : null };
    });
    for (const set of sets.values()) set.files = { json: JSON.stringify(set.texts) };
    // A name that has lost its colon is left in the sentence.
    return showInPhp('laravel', given).map((shown, at) => {
      const names = namesIn(calls[at].sources[0], /(?<!\w):([a-z]\w*)/gi);
      return names.some((name) => shown.includes?.(`: ${name}`)) ? { error: `shows ${shown}` } : shown;
    });
  },
};
