import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, describe, expect, it } from 'vitest';
import { poFormat } from '../../src/formats/gettext/po.js';
import { poReader } from '../../src/formats/gettext/read-po.js';
import { DEFAULT_FORMAT_OPTIONS } from '../../src/messages/format.js';
import { inMemoryCatalog } from '../../src/messages/lookup.js';
import { mergeTemplate, newHeader } from '../../src/messages/merge-template.js';
import { headerField } from '../../src/messages/model.js';
import { countWords } from '../../src/messages/words.js';
import { CORPUS, lacksCorpus, lacksTools } from '../support/tools.js';

const folder = mkdtempSync(join(tmpdir(), 'merge-'));
afterAll(() => rmSync(folder, { recursive: true }));

async function catalogOf(path, language) {
  const { header, messages } = await poReader.read(readFileSync(path), { language });
  return inMemoryCatalog({ language, header, headerPosition: 0, sourceFormat: 'po' }, undefined, messages);
}

async function expectSameAsMsgmerge(translation, template, language) {
  const pieces = [];
  const output = { file: () => ({ write: async (piece) => pieces.push(Buffer.from(piece)) }), warn() {} };
  const merged = mergeTemplate(await catalogOf(translation, language), await catalogOf(template, null));
  await poFormat.write(merged, output, DEFAULT_FORMAT_OPTIONS);
  const flags = ['--quiet', '--no-fuzzy-matching', '--previous', '-o', '-', translation, template];
  const expected = execFileSync('msgmerge', flags, { maxBuffer: 1 << 26 }).toString();
  // msgmerge also puts the header's fields into an order of its own.
  const entries = (text) => text.split('\n\n').slice(1);
  expect(entries(Buffer.concat(pieces).toString())).toEqual(entries(expected));
}

const header = (fields) => `msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n${fields}"\n`;
const TEMPLATE = `${header('')}
#. New note
#: new.c:1
#, c-format
msgid "Kept %d"
msgstr ""

msgid "Added"
msgid_plural "Addeds"
msgstr[0] ""
msgstr[1] ""

msgctxt "verb"
msgid "Sail"
msgstr ""

msgid "Back again"
msgstr ""

msgid "Now plural"
msgid_plural "Now plurals"
msgstr[0] ""
msgstr[1] ""

msgid "Now single"
msgstr ""

msgid "Reworded"
msgid_plural "New plural"
msgstr[0] ""
msgstr[1] ""

msgid "Unsure"
msgstr ""
`;
const forms = 'msgstr[0] "a"\nmsgstr[1] "b"\nmsgstr[2] "c"\n';
const POLISH = `${header('Language: pl\\nPlural-Forms: nplurals=3; plural=n==1 ? 0 : n<5 ? 1 : 2;\\n')}
#, fuzzy
#| msgid "Sure"
msgid "Unsure"
msgstr "Niepewny"

# Translator's note
#. Old note
#: old.c:9
#, python-format
msgid "Kept %d"
msgstr "Jest %d"

# Stays
#: gone.c:1
msgid "Sail"
msgstr "Żagiel"

msgid "Gone and empty"
msgstr ""

msgid "Now plural"
msgstr "Jeden"

msgid "Now single"
msgid_plural "Was plural"
${forms}
msgid "Reworded"
msgid_plural "Old plural"
${forms}
#~ msgid "Back again"
#~ msgstr "Znowu"

#~ msgid "Long gone"
#~ msgstr "Dawno"
`;

describe.skipIf(lacksTools('msgmerge'))('merging a template', () => {
  it('gives what msgmerge gives for every kind of change', async () => {
    writeFileSync(join(folder, 'pl.po'), POLISH);
    writeFileSync(join(folder, 'app.pot'), TEMPLATE);
    await expectSameAsMsgmerge(join(folder, 'pl.po'), join(folder, 'app.pot'), 'pl');
  });

  it.skipIf(lacksCorpus()).each(['ru', 'ja', 'hu'])(
    "gives what msgmerge gives for git-gui's %s",
    (language) => {
      // German is the newest of these files, so its messages make a template that has gained some and lost some.
      const template = join(folder, 'git-gui.pot');
      const german = execFileSync('msgattrib', [
        '--no-obsolete',
        '--clear-fuzzy',
        '--clear-previous',
        join(CORPUS, 'git/git-gui/po/de.po'),
      ]);
      writeFileSync(
        template,
        german
          .toString()
          .replace(/^# .*\n/gm, '')
          .replace(/(\n\n[\s\S]*?^msgstr(?:\[\d\])?) ".*(?:\n".*)*/gm, '$1 ""'),
      );
      return expectSameAsMsgmerge(join(CORPUS, `git/git-gui/po/${language}.po`), template, language);
    },
  );
});

it.each(Object.entries({ ja: 1, fr: 2, is: 2, cs: 3, ru: 3, ar: 6 }))(
  'gives a new catalog in %s the %i forms that gettext catalogs have',
  (language, count) => {
    const made = newHeader({ language: null, header: null }, language);
    expect(headerField(made, 'Plural-Forms')).toMatch(new RegExp(`^nplurals=${count}; plural=[^-]+;$`));
  },
);

it.each([
  ["Don't re-open it - ever.", 4],
  ['%1$s sent <b>%2$d</b> files to {{name}}', 3],
  ['{n, plural, one {# new file} other {# new files}}', 4],
  ['100% sure', 2],
  ['保存する', 4],
])('counts the words of %s', (text, words) => expect(countWords(text)).toBe(words));
