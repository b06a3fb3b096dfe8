// Shows each message of an app in its own runtime and, converted, in another's, and compares the sentences.
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { FORMATS } from '../../../../src/formats/index.js';
import { inMemoryCatalog } from '../../../../src/messages/lookup.js';
import { pluralHeader } from '../../../formats/support.js';
import { CORPUS } from '../../../support/tools.js';
import { exportCatalog, readCatalog } from '../support.js';
import { RUNTIMES } from './runtimes.js';

const ENGLISH_RULE = pluralHeader('nplurals=2; plural=(n != 1);\nContent-Type: text/plain; charset=UTF-8');
const COUNTS = [0, 1, 2, 3, 5, 11, 21, 100];

export const TARGETS = FORMATS.map(({ name }) => name).filter((name) => RUNTIMES[name]);

/** Digits and decimal marks are the locale's business, and Android hands tags over apart from the text. */
function sentence(text) {
  return text
    .replace(/[\u0660-\u0669\u06f0-\u06f9]/g, (digit) => digit.charCodeAt(0) % 16)
    .replace(/(?<=\d)[,\u066b](?=\d)/g, '.')
    .replace(/<\/?[a-zA-Z][^<>]*>/g, '');
}

const distinct = (slots) => [
  ...new Map(
    slots.map((slot) => [slot.id, slots.find(({ id, type }) => id === slot.id && type !== 'text') ?? slot]),
  ).values(),
];

/** One call for every language, as a developer would write it from the English text. */
function valuesFor(slots, count, isPlural) {
  return slots.map(({ type }, at) =>
    type === 'text' ? `«${'abcdefghijkl'[at]}»` : type === 'decimal' ? at + 1.5 : isPlural ? count : at + 7,
  );
}

const bound = (slots, values) =>
  new Map(slots.map(({ id }, at) => [id, values[at]]).filter(([, value]) => value !== undefined));

async function messagesOf(catalog) {
  const all = [];
  for await (const batch of catalog.messages()) all.push(...batch);
  return all;
}

const changed = async (catalog, change, fields = {}) =>
  inMemoryCatalog({ ...catalog.catalog, ...fields }, catalog.origin, (await messagesOf(catalog)).map(change));

/** The app's files, each read by the project and by the app's own runtime. English is first. */
export async function loadApp(app, wanted) {
  const root = app.root ?? join(CORPUS, 'apps', app.name);
  const found = readdirSync(root, { recursive: true })
    .sort()
    .flatMap((path) => {
      const match = app.files.exec(path);
      if (!match) return [];
      const files = { [extname(path).slice(1)]: readFileSync(join(root, path), 'utf8') };
      return (app.languages ?? [match[1] ?? 'en']).map((language) => ({ language, files }));
    });
  const sets = [
    found.find(({ language }) => language === 'en'),
    ...found.filter(({ language }) => language !== 'en' && (wanted?.includes(language) ?? true)),
  ];
  const runtime = RUNTIMES[app.runtime];
  for (const [at, entries] of runtime.load(sets).entries()) sets[at].entries = entries;
  for (const set of sets)
    set.catalog = await readCatalog(app.reader, Object.values(set.files)[0], set.language);

  // Where the source text is the key, each message is given a key, and the English file is made of the source texts.
  const names = new Map();
  const isBilingual = !sets[0].catalog.origin.keyed;
  const keyOf = ({ context, id }) => JSON.stringify([context, id]);
  const english = await messagesOf(sets[0].catalog);
  const ownKeys = new Map([...sets[0].entries.keys()].map((key) => [key, key]));
  if (isBilingual) {
    for (const [at, message] of english.entries()) names.set(keyOf(message), `m${at}`);
    const keyed = (message) => {
      const key = names.get(keyOf(message));
      return key ? { ...message, key, context: key } : { ...message, obsolete: true };
    };
    const asSource = (message) => ({
      ...keyed(message),
      flags: message.flags.filter((flag) => flag !== 'fuzzy'),
      translations: message.idPlural === null ? [message.id] : [message.id, message.idPlural],
    });
    for (const set of sets)
      set.catalog = await changed(
        set.catalog,
        set === sets[0] ? asSource : keyed,
        set === sets[0] ? { header: ENGLISH_RULE } : {},
      );
    ownKeys.clear();
    for (const set of sets) {
      for (const [key, entry] of set.entries) {
        const [context, source = key, comment] = entry.names ?? [];
        const holds = (each) =>
          [context, comment].every((part) => !part || each.context?.includes(part)) &&
          (comment || !entry.names || each.context?.endsWith('|'));
        const [message] = english
          .filter((each) => each.id === source && holds(each))
          .sort((a, b) => a.context?.length - b.context?.length);
        if (message) ownKeys.set(key, names.get(keyOf(message)));
        if (entry.names)
          sets[0].entries.set(
            key,
            entry.isPlural
              ? { ...entry, byCount: entry.byCount.map(() => source) }
              : { ...entry, text: source },
          );
      }
    }
  }

  const calls = sets.flatMap((set) =>
    [...set.entries].flatMap(([key, entry]) => {
      const source = sets[0].entries.get(key);
      if (!source || source.isForm || entry.text === '' || !ownKeys.has(key)) return [];
      // A string never stands in for a plural of its name, so the app never shows it.
      if (runtime.hasTwoTables && source.isPlural !== entry.isPlural) return [];
      const slots = distinct(runtime.slots(source));
      return (source.isPlural ? COUNTS : [7]).map((count) => {
        const given = valuesFor(slots, count, source.isPlural);
        return {
          set,
          key,
          name: ownKeys.get(key),
          entry,
          english: source,
          isPlural: source.isPlural,
          count,
          given,
          values: bound(slots, given),
        };
      });
    }),
  );
  for (const [at, shown] of runtime.show(calls).entries()) calls[at].shown = shown;
  const fixed = english.filter((message) => sets[0].catalog.origin.isTranslatable?.(message) === false);
  return {
    sets,
    calls,
    fixed: new Set(fixed.map(({ key }) => key)),
    base: isBilingual ? null : sets[0].catalog,
  };
}

/** Each message's key in the target, as an export that converts nothing shows it. */
async function targetKeys({ sets, base }, target) {
  const keys = [];
  const marked = await changed(
    sets[0].catalog,
    (message) => {
      const marker = `probe${keys.push(message.key.replace(/\[plural\]$/, '')) - 1}`;
      // msgfmt wants a translation to begin and end with a line break where its source does.
      const [source] = message.translations;
      const text = `${source.startsWith('\n') ? '\n' : ''}${marker}${source.endsWith('\n') ? '\n' : ''}`;
      return {
        ...message,
        translations: message.translations.map(() => text),
        flags: message.flags.filter((flag) => !/-format$/.test(flag)),
      };
    },
    { language: 'de' },
  );
  const { files } = await exportCatalog(marked, base, target, { placeholders: 'keep' });
  const [entries] = RUNTIMES[target].load([
    { files: { ...files, isExported: true }, language: 'de', isProbe: true },
  ]);
  // The probe is German, so a lone `_other` is part of a plain message's key.
  const isLone = (entry) => Object.keys(entry?.forms ?? {}).join() === 'other';
  const found = [...entries]
    .filter(([key, entry]) =>
      entry.isForm ? isLone(entries.get(key.slice(0, -'_other'.length))) : !isLone(entry),
    )
    .map(([key, entry]) => [
      keys[
        /probe(\d+)/.exec(JSON.stringify([entry.text, entry.forms, entry.byCount, entry.substitutions]))?.[1]
      ],
      key,
    ]);
  return new Map(found);
}

/**
 * `agreed` counts the messages, in all languages, whose every sentence is the same. `warned` are the others that a
 * warning names, and `faults` the rest, with any that throws. A message that throws in its own app has no meaning.
 */
export async function compare(app, target) {
  const runtime = RUNTIMES[target];
  const keys = await targetKeys(app, target);
  const sets = [];
  for (const { catalog, language } of app.sets) {
    const { files, warnings, layout } = await exportCatalog(catalog, app.base, target);
    sets.push({ language, warnings, files: { ...files, layout, isExported: true } });
  }
  for (const [at, entries] of runtime.load(sets).entries()) sets[at].entries = entries;

  // A format for translators has no place for what is not theirs to translate.
  const pairs = app.calls
    .filter(({ name }) => keys.has(name) || !app.fixed.has(name))
    .map((own) => {
      const set = sets[app.sets.indexOf(own.set)];
      const key = keys.get(own.name);
      const [entry, english] = [set.entries.get(key), sets[0].entries.get(key)];
      const call = entry &&
        english && {
          set,
          key,
          entry,
          english,
          isPlural: own.isPlural,
          count: own.count,
          values: bound(distinct(runtime.slots(english, own.values)), own.given),
        };
      return { own, set, call };
    });
  const shipped = pairs.filter(({ call }) => call);
  for (const [at, shown] of runtime.show(shipped.map(({ call }) => call)).entries())
    shipped[at].shown = shown;

  const verdicts = new Map();
  for (const { own, set, shown } of pairs) {
    const id = `${set.language} ${own.name}`;
    const detail = `${id} (${own.count}): ${JSON.stringify(own.shown)} became ${JSON.stringify(shown)}`;
    const isWarned = set.warnings.some((text) =>
      text.includes(JSON.stringify(own.name.slice(0, 60)).slice(0, own.name.length > 60 ? -1 : undefined)),
    );
    let verdict = { rank: 0 };
    if (shown?.error && shown.error.slice(0, 30) !== own.shown.error?.slice(0, 30))
      verdict = { rank: 3, detail };
    else if (own.shown.error) continue;
    else if (shown === undefined || sentence(shown) !== sentence(own.shown))
      verdict = { rank: isWarned ? 1 : 2, detail };
    if (verdict.rank >= (verdicts.get(id)?.rank ?? 0)) verdicts.set(id, verdict);
  }
  const ranked = (...ranks) =>
    [...verdicts.values()].filter(({ rank }) => ranks.includes(rank)).map(({ detail }) => detail);
  return { messages: verdicts.size, agreed: ranked(0).length, warned: ranked(1), faults: ranked(2, 3) };
}
