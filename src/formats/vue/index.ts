import type { Format, FormatModule } from '../../messages/format.js';
import { NESTED_KEYS } from '../../messages/key-path.js';
import { languageInLayout } from '../../messages/language.js';
import { nestedMembers } from '../../messages/nested.js';
import { type Candidate, type Confidence, jsonTexts } from '../../messages/recognition.js';

const loadJson = () => import('../../messages/text/json-catalog.js');

const vueFormat: Format = {
  name: 'vue',
  description: 'JSON for vue-i18n',
  keeps: 'keys, the nesting of imported files, plurals as forms between bars',
  loses: 'fuzzy, untranslated and obsolete messages; comments, references, flags, the header',
  extension: () => 'json',
  contentType: () => 'application/json',
  layout: (catalog) =>
    ['vue', 'json'].includes(catalog.sourceFormat) ? 'source' : `locales/${languageInLayout(catalog)}.{ext}`,
  languageStyle: 'bcp47',
  template: 'default file',
  localeFiles: {},
  dialect: { syntax: 'vue', plurals: 'forms', exactZero: true },
  async write(source, output, options): Promise<void> {
    const { joinVueForms } = await import('../../messages/syntax/vue.js');
    const members = nestedMembers(source, output, options, {
      reader: 'vue',
      join: joinVueForms,
      string: ({ value }) => JSON.stringify(value),
    });
    await (await loadJson()).writeJsonTrees(members, output.file());
  },
};

/** A literal, a link, a form with the count after a bar, or two forms that begin alike, as "car | cars" do. */
const OWN_SIGN =
  /\{\s*'[^']+'\s*\}|(?<!\w)@(?:\.\w+)?:[\w{]|(?<!\|)\|[^|]*(?<![{%])\{(?:n|count)\}|^(\p{L}{3})[^|]* \| \1/u;
const OTHER_SIGN = /\{\{-?\s*\w|\{\s*\w+\s*,\s*(?:plural|select|number)\b|\|{4}|\$\{\w/;

/** `{name}` alone fits several libraries, so a file needs something that only vue-i18n has. */
async function recognise(file: Candidate): Promise<Confidence> {
  if ((file.reading.language === null && !file.named) || !/[|@]/.test(await file.text())) return 'no';
  const texts = await jsonTexts(file);
  // Flutter's slang has links too, and only its own may start with a dot.
  if (texts.some((text) => text.includes('@:.'))) return 'no';
  const count = (sign: RegExp): number => texts.filter((text) => sign.test(text)).length;
  return count(OWN_SIGN) > count(OTHER_SIGN) ? 'distinctive' : 'no';
}

export const vue: FormatModule = {
  writers: [vueFormat],
  origins: [
    {
      name: 'vue',
      extensions: ['json'],
      recognise,
      keyed: true,
      ...NESTED_KEYS,
      load: async () => (await loadJson()).plainJsonReader,
      writer: vueFormat,
      loadPatcher: async () => (await loadJson()).plainJsonPatcher,
      syntaxes: ['vue'],
    },
  ],
};
