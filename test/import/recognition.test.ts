import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { createMessage } from '../../src/messages/model.js';
import { useImports } from './support.js';

// Made-up kinds of file, to show that a format needs nothing but its own hooks.
vi.mock('../../src/formats/index.js', async (original) => {
  const real = await original();
  const catalog = (language, text) => ({
    ...{ header: null, headerPosition: 0, warnings: [], language },
    messages: [createMessage({ id: 'hi', key: 'hi', translations: [text] })],
  });
  const text = (bytes) => Buffer.from(bytes).toString();
  const origin = (name, extension, hooks, reader) => ({
    ...{ name, extensions: [extension], keyed: true, ...hooks },
    load: async () => ({ read: async (bytes) => catalog(null, text(bytes)), ...reader }),
  });
  const ORIGINS = [
    ...real.ORIGINS,
    origin('plain', 'words'),
    origin('loud', 'words', {
      recognise: async ({ head }) => ((await head()).includes('!') ? 'distinctive' : 'no'),
    }),
    origin('rare', 'code', {
      recognise: async ({ head }) => ((await head()).startsWith('TEXT') ? 'sure' : 'no'),
    }),
    origin(
      'table',
      'table',
      { recognise: () => 'sure' },
      { readAll: async (bytes) => Object.entries(JSON.parse(text(bytes))).map((each) => catalog(...each)) },
    ),
  ];
  return { ...real, ORIGINS, originOf: (name) => ORIGINS.find((each) => each.name === name) };
});

const t = useImports();

const origins = async () => (await t.catalogs()).map((c) => `${c.source_path} ${c.source_format}`);

describe('origins that share an extension', () => {
  const PLAIN = { 'i18n/de.words': 'Hallo', 'i18n/en.words': 'Hello' };
  const LOUD = { ...PLAIN, 'i18n/de.words': 'Hallo!' };

  it('give every language the origin that one shows, in later imports too', async () => {
    await t.loadTree({ ...LOUD, 'data/notes.words': 'No catalog!', 'web/i18n/en.words': 'Hi' });
    await t.loadFile('fr.words', 'Salut', { component: t.project });
    expect(await origins()).toEqual([
      'i18n/de.words loud',
      'i18n/en.words loud',
      'i18n/fr.words loud',
      'web/i18n/en.words plain',
    ]);
  });

  it('take over the catalogs that another imported, unless those have local edits', async () => {
    await t.loadTree(PLAIN);
    await t.loadFile('de.words', 'Moin', { edits: true });
    const { notes } = await t.loadTree(LOUD);
    expect(notes[0].text).toContain('--discard-edits');
    expect(await origins()).toEqual(['i18n/de.words plain', 'i18n/en.words plain']);
    expect(await t.loadTree(LOUD, { discardEdits: true })).toMatchObject({ added: 0, failures: [] });
    expect(await origins()).toEqual(['i18n/de.words loud', 'i18n/en.words loud']);
  });
});

it('says nothing of files that their content rules out', async () => {
  const code = { 'src/i18n/de.code': 'let a', 'src/i18n/en.code': 'let a', 'ui/main.code': 'let b' };
  const result = await t.loadTree({ ...code, 'ui/app_en.code': 'TEXT' });
  expect(result).toMatchObject({ added: 1, notes: [], skipped: [] });
});

it('makes a catalog of each language in a file, and follows them as they come and go', async () => {
  const root = t.tree({ 'ui/app.table': '{"en":"Hello","de":"Hallo"}' });
  const held = async () => (await t.catalogs()).map((c) => `${c.component} ${c.domain} ${c.language}`).sort();
  expect(await t.load(root)).toMatchObject({ added: 2, notes: [] });
  expect((await t.messages('ui/app.table')).flatMap(({ msgstr }) => msgstr)).toEqual(['Hello', 'Hallo']);
  t.tree({ 'ui/app.table': '{"en":"Hello","fr":"Salut","it":"Ciao"}' }, root);
  expect(await t.load(join(root, 'ui/app.table'), { language: 'it' })).toMatchObject({
    added: 1,
    unchanged: 0,
  });
  expect(await t.load(root, { prune: true })).toMatchObject({ added: 1, unchanged: 2, removed: 1 });
  expect(await held()).toEqual(['ui app en', 'ui app fr', 'ui app it']);
});
