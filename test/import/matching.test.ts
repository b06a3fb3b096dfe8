import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { po, useImports } from './support.js';

const t = useImports();

const core = (text) => po({ Commit: text, Branch: 'b', Merge: 'm' });
const gui = (text) => po({ Window: text, Button: 'b', Menu: 'm' });
const TREE = { 'po/de.po': core('de'), 'po/es.po': core('es'), 'gui/po/de.po': gui('de') };
const PATHS = Object.keys(TREE).sort();

describe('a part of an imported tree', () => {
  it.each(['gui', 'gui/po', 'gui/po/de.po'])('is found by where it lies: %s', async (part) => {
    const root = t.tree(TREE);
    await t.load(root);
    t.tree({ 'gui/po/de.po': po({ New: 'neu' }) }, root);
    expect(await t.load(join(root, part))).toMatchObject({ updated: 1, added: 0, notes: [] });
    expect(await t.paths()).toEqual(PATHS);
    expect(await t.texts('gui/po/de.po')).toEqual(['New=neu']);
  });

  it('joins its component when its language is new there', async () => {
    const root = t.tree(TREE);
    await t.load(root);
    await t.load(join(t.tree({ 'gui/po/es.po': gui('es') }, root), 'gui/po/es.po'));
    await t.loadFile('fr.po', gui('fr'));
    expect(await t.names()).toMatchObject({ 'gui/po/es.po': 'gui gui es', 'gui/po/fr.po': 'gui gui fr' });
    expect((await t.texts('po/es.po'))[0]).toBe('Commit=es');
  });

  it.each([
    ['de.po', {}],
    ['DE.PO', {}],
    ['po/de.po', {}],
    ['de (reviewed).po', { edits: true, language: 'de' }],
  ])('is found by its messages when it lies elsewhere, as %s', async (name, options) => {
    await t.loadTree(TREE);
    expect(await t.loadFile(name, gui('neu'), options)).toMatchObject({ updated: 1, added: 0 });
    expect(await t.paths()).toEqual(PATHS);
    expect((await t.texts('gui/po/de.po'))[0]).toMatch('Window=neu');
    expect((await t.texts('po/de.po'))[0]).toBe('Commit=de');
  });

  it('is refused when two catalogs fit it, until one is named', async () => {
    await t.loadTree({ 'a/po/de.po': core('a'), 'b/po/de.po': core('b') });
    const { failures } = await t.loadFile('de.po', core('neu'));
    expect(failures[0].text).toMatch(/ambiguous.*a\/po\/de\.po.*b\/po\/de\.po.*--component/);
    await t.loadFile('de.po', core('neu'), { component: 'b' });
    expect([(await t.texts('a/po/de.po'))[0], (await t.texts('b/po/de.po'))[0]]).toEqual([
      'Commit=a',
      'Commit=neu',
    ]);
  });

  it('does not overwrite a catalog that it has nothing in common with', async () => {
    await t.loadTree({ 'po/de.po': core('de') });
    expect((await t.loadFile('de.po', gui('de'), { edits: true })).failures[0].text).toMatch('few messages');
    expect(await t.loadFile('de.po', gui('de'))).toMatchObject({ added: 1, updated: 0 });
  });
});

describe('separate imports', () => {
  it('of a file and then its whole tree leave no twin', async () => {
    const root = t.tree(TREE);
    await t.load(join(root, 'po/de.po'));
    await t.load(root);
    expect(await t.paths()).toEqual(PATHS);
  });

  it('keep apart files of one name in different languages', async () => {
    const root = t.tree({ 'de/LC_MESSAGES/app.po': po(), 'fr/LC_MESSAGES/app.po': po() });
    await t.load(join(root, 'de/LC_MESSAGES/app.po'));
    await t.load(join(root, 'fr'));
    for (const language of ['it', 'nl']) await t.loadFile('messages.po', po({ Bye: '' }, language));
    expect((await t.catalogs()).map((c) => `${c.source_path} ${c.language}`)).toEqual([
      'de/LC_MESSAGES/app.po de',
      'fr/LC_MESSAGES/app.po fr',
      'messages.po it',
      'messages.po nl',
    ]);
  });

  it('keep apart files whose short names only look like languages', async () => {
    for (const name of ['bar.po', 'de.po', 'foo.po']) await t.loadFile(name, po(undefined, 'de'));
    expect(await t.names()).toEqual({ 'bar.po': '* bar de', 'de.po': '* * de', 'foo.po': '* foo de' });
  });

  it('keep apart components and series that have the same paths', async () => {
    for (const options of [{ component: 'a' }, { component: 'b' }, { component: 'a', series: '2' }]) {
      expect(await t.loadTree({ 'po/de.po': po() }, options)).toMatchObject({ added: 1 });
    }
  });

  it('can correct a language and a domain', async () => {
    await t.loadFile('old.po', po());
    await t.loadFile('old.po', po(), { language: 'de', domain: 'app' });
    await t.loadFile('old.po', po());
    expect(await t.names()).toEqual({ 'old.po': '* app de' });
  });
});

describe('--prune', () => {
  it('removes only what is gone from the imported part', async () => {
    const root = t.tree({ ...TREE, 'gui/po/fr.po': gui('fr'), 'gui/po/it.po': gui('it') });
    await t.load(root);
    for (const path of ['po/es.po', 'gui/po/fr.po']) rmSync(join(root, path));
    t.tree({ 'gui/po/it.po': 'broken' }, root);
    expect(await t.load(join(root, 'gui'))).toMatchObject({ removed: 0 });
    expect(await t.load(join(root, 'gui'), { prune: true })).toMatchObject({ removed: 1 });
    expect(await t.paths()).toEqual(['gui/po/de.po', 'gui/po/it.po', 'po/de.po', 'po/es.po']);
    expect(await t.leftovers()).toBe(0);
  });

  it('spares a catalog with local edits, unless they are to be discarded', async () => {
    await t.loadTree(TREE);
    await t.loadTree({ 'po/es.po': core('mío') }, { edits: true });
    const { 'po/es.po': _, ...rest } = TREE;
    expect(await t.loadTree(rest, { prune: true })).toMatchObject({
      removed: 0,
      notes: [{ path: 'po/es.po' }],
    });
    expect(await t.loadTree(rest, { prune: true, discardEdits: true })).toMatchObject({ removed: 1 });
    expect(await t.leftovers()).toBe(0);
  });

  it('removes nothing for a stray copy of one component', async () => {
    await t.loadTree(TREE);
    expect(await t.loadTree({ 'po/de.po': gui('neu') }, { prune: true })).toMatchObject({
      updated: 1,
      removed: 0,
    });
  });
});
