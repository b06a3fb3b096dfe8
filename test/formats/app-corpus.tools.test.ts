import { dirname } from 'node:path';
import { describe, expect, it } from 'vitest';
import { planPaths } from '../../src/archive/paths.js';
import { androidFormat } from '../../src/formats/android/android.js';
import { appleFormat } from '../../src/formats/apple/apple.js';
import { i18nextFormat, jsonFormat } from '../../src/formats/json/json.js';
import { propertiesFormat } from '../../src/formats/properties/properties.js';
import { describeMessage, messageKey } from '../../src/messages/keys.js';
import { styleLanguage } from '../../src/messages/language.js';
import { headerField, messageState } from '../../src/messages/model.js';
import { lacksCorpus, lacksTools } from '../support/tools.js';
import {
  compileAndroid,
  gettextPicks,
  lacksPython,
  readPlists,
  readProperties,
  readStrings,
  translator,
} from './outside-readers.js';
import { loadCorpus, runFormat, writeMessages } from './support.js';

const COUNTS = [...Array(201).keys(), 1_000_000];
const NO_SEPARATORS = { keySeparator: false, nsSeparator: false };

let loaded = null;

/** Each catalog, with the messages that an app should get, and the form that gettext picks for each count. */
async function catalogs() {
  if (loaded) return loaded;
  const corpus = await loadCorpus();
  const formulas = corpus.map(({ catalog }) => {
    const value = catalog.language && headerField(catalog.header, 'Plural-Forms');
    return /\bplural=([^;]*)/.exec(value ?? '')?.[1] ?? 'n != 1';
  });
  const picks = gettextPicks(formulas, COUNTS);
  loaded = corpus.map((file, index) => {
    const { language } = file.catalog;
    const live = file.messages
      .filter((message) => (language ? messageState(message) === 'translated' : !message.obsolete))
      .map((message) => (language ? message : { ...message, translations: [message.id, message.idPlural] }));
    const locale = styleLanguage(language ?? 'en', 'bcp47');
    return {
      ...file,
      locale,
      rules: new Intl.PluralRules([locale, 'en']),
      picks: picks[index],
      plain: live.filter(({ idPlural }) => idPlural === null),
      plural: live.filter((m) => m.idPlural !== null && picks[index].every((form) => m.translations[form])),
    };
  });
  return loaded;
}

async function exported(format) {
  const files = await catalogs();
  return Promise.all(files.map(async (file) => ({ ...file, ...(await runFormat(format, file.source)) })));
}

/** The counts at which an app shows another text than gettext. Any at all must have been warned of. */
function expectSameMeaning(file, show) {
  const wrong = file.plural.flatMap((message) =>
    COUNTS.filter((n, index) => show(message, n) !== message.translations[file.picks[index]]),
  );
  if (!file.warnings.some((warning) => warning.includes('another form')))
    expect(wrong, file.path).toEqual([]);
}

function expectTexts(file, lookUp, clean = (text) => text) {
  const wrong = file.plain.filter((message) => lookUp(message) !== clean(message.translations[0]));
  expect(
    wrong.map((message) => [message.translations[0], lookUp(message)]),
    file.path,
  ).toEqual([]);
}

describe.skipIf(lacksCorpus() || lacksPython('gettext'))(
  'app formats on the corpus',
  { timeout: 180_000 },
  () => {
    it('gives i18next what gettext would pick', async () => {
      const files = await exported(i18nextFormat);
      expect(files.length).toBeGreaterThan(120);
      for (const file of files) {
        const t = translator(file.locale, file.text, NO_SEPARATORS);
        expectTexts(file, ({ id, context }) => t(id, { context: context ?? undefined }));
        expectSameMeaning(file, ({ id, context }, count) => t(id, { context: context ?? undefined, count }));
      }
    });

    it('maps the rule of every corpus language, and warns of just those that differ from CLDR', async () => {
      const differing = new Set();
      for (const { catalog, locale, picks, path } of await catalogs()) {
        if (!catalog.language) continue;
        const forms = Number(/nplurals=(\d+)/.exec(headerField(catalog.header, 'Plural-Forms'))?.[1] ?? 2);
        const translations = Array.from({ length: forms }, (_, form) => `form ${form}`);
        const { text, warnings } = await writeMessages(
          i18nextFormat,
          [{ id: 'a', idPlural: 'b', translations }],
          catalog,
        );
        const t = translator(locale, text);
        const agrees = COUNTS.every((count, index) => t('a', { count }) === `form ${picks[index]}`);
        expect(
          warnings.some((warning) => warning.includes('another form')),
          path,
        ).toBe(!agrees);
        expect(JSON.parse(text)).toHaveProperty('a_other');
        if (!agrees) differing.add(catalog.language);
      }
      expect([...differing].sort()).toEqual(['cy', 'id', 'is', 'ja', 'lv', 'zh_CN', 'zh_cn']);
    });

    it('writes flat JSON with every translated text and no other', async () => {
      for (const file of await exported(jsonFormat)) {
        const values = new Map(Object.entries(JSON.parse(file.text)));
        const keyOf = ({ id, context }) => (context === null ? id : `${context}\u0004${id}`);
        expectTexts(file, (message) => values.get(keyOf(message)));
        expectSameMeaning(file, (message, n) => {
          const zero = n === 0 && values.get(`${keyOf(message)}_zero`);
          return zero || values.get(`${keyOf(message)}_${file.rules.select(n)}`);
        });
        const plain = [...values.keys()].filter((key) => !/_(zero|one|two|few|many|other)$/.test(key));
        expect(plain.length, file.path).toBe(file.plain.length);
      }
    });

    it.skipIf(lacksTools('aapt2'))(
      'writes Android resources that aapt2 compiles to the same text',
      async () => {
        const files = await exported(androidFormat);
        const folders = files.map(({ catalog }) => dirname(planPaths([catalog], androidFormat, {})[0].path));
        const compiled = compileAndroid(
          files.map(({ bytes }) => bytes),
          folders,
        );
        for (const [index, file] of files.entries()) {
          const resources = compiled[index];
          const clean = (text) => text.replace(/[^\P{Cc}\t\n\r\x7f-\x9f]/gu, '');
          expect(resources.size, file.path).toBe(file.plain.length + file.plural.length);
          expectTexts(file, (message) => resources.get(`string/${messageKey(message)}`), clean);
          const plurals = new Map(file.plural.map((m) => [m, resources.get(`plurals/${messageKey(m)}`)]));
          expectSameMeaning(file, (message, n) => plurals.get(message)[file.rules.select(n)]);
          for (const message of file.plain.filter(({ translations: [text] }) => clean(text) !== text)) {
            expect(file.warnings.join('\n')).toContain(`from the message ${describeMessage(message)}`);
          }
        }
      },
    );

    it.skipIf(lacksPython('translate'))(
      'writes Apple files that translate-toolkit and plistlib read',
      async () => {
        const files = await exported(appleFormat);
        const keyOf = (message) => (message.context === null ? message.id : messageKey(message));
        const strings = readStrings(files.map(({ bytes }) => bytes));
        for (const [index, file] of files.entries()) {
          expectTexts(file, (message) => strings[index].get(keyOf(message)));
          expect(strings[index].size, file.path).toBe(file.plain.length);
          expect('stringsdict' in file.files).toBe(file.plural.length > 0);
        }
        const withPlurals = files.filter(({ plural }) => plural.length > 0);
        const plists = readPlists(withPlurals.map((file) => file.files.stringsdict));
        for (const [index, file] of withPlurals.entries()) {
          expect(plists[index].size).toBe(file.plural.length);
          expectSameMeaning(file, (message, n) => {
            const entry = plists[index].get(keyOf(message));
            const formOf = (forms) => (n === 0 && forms.zero) || (forms[file.rules.select(n)] ?? forms.other);
            // `%1$.0s` names an argument and prints nothing.
            return entry.NSStringLocalizedFormatKey.replace(/%\d+\$\.0s/g, '').replace(
              /%(?:\d+\$)?#@(\w+)@/g,
              (_, name) => formOf(entry[name]),
            );
          });
        }
      },
    );

    it.skipIf(lacksTools('java', 'javac'))('writes properties that Java reads', async () => {
      const files = await exported(propertiesFormat);
      const read = readProperties(files.map(({ bytes }) => bytes));
      for (const [index, file] of files.entries()) {
        const keys = new Map(file.plural.map((message) => [message, messageKey(message)]));
        expectTexts(file, (message) => read[index].get(messageKey(message)));
        expectSameMeaning(file, (message, n) =>
          read[index].get(`${keys.get(message)}.${file.rules.select(n)}`),
        );
        expect([...read[index].keys()].filter((key) => !key.includes('.')).length).toBe(file.plain.length);
      }
    });
  },
);
