import { describe, expect, it } from 'vitest';
import { UnavailableError } from '../../src/support/errors.js';
import { po, useImports } from './support.js';

const t = useImports();

const many = (count, text) =>
  po(Object.fromEntries(Array.from({ length: count }, (_, n) => [`m${n}`, text])));
const distinct = async () => [...new Set((await t.messages('de.po')).map(({ msgstr }) => msgstr[0]))];

/** The real primary, with `hook` run before each statement. */
function watched(hook) {
  const pass = (method) => async (sql, data) => {
    await hook(sql, data);
    return t.primary[method](sql, data);
  };
  return { query: pass('query'), copyIn: pass('copyIn') };
}

/** Runs `work` once, just before an import would point the catalog at its filled revision. */
function beforeSwap(work) {
  const pending = [work];
  return watched((sql) => sql.includes('swapped') && pending.pop()?.());
}

const FULL = String.raw`msgid "first"
msgstr ""

# About
#, fuzzy
msgid ""
msgstr "Content-Type: text/plain; charset=UTF-8\nPlural-Forms: nplurals=2; plural=n!=1;\n"

# translator
#. developer
#: a.c:1 b.c:2
#, fuzzy, c-format
#| msgctxt "was"
#| msgid "old"
#| msgid_plural "olds"
msgctxt ""
msgid "%d \"file\"\t\\N"
msgid_plural "%d files"
msgstr[0] "{%d,NULL} 😀"
msgstr[1] ""

msgid "done"
msgstr "NULL"

#~ msgid "gone"
#~ msgstr "weg"
`;

it('stores all that an entry holds', async () => {
  await t.loadTree({ 'de.po': FULL });
  expect(await t.catalogs()).toMatchObject([
    {
      header: 'Content-Type: text/plain; charset=UTF-8\nPlural-Forms: nplurals=2; plural=n!=1;\n',
      header_details: {
        comments: ['About'],
        extractedComments: [],
        references: [],
        flags: ['fuzzy'],
        position: 1,
      },
      message_count: 3,
      translated_count: 1,
      original: Buffer.from(FULL),
    },
  ]);
  const expected = [
    { position: 0, msgctxt: null, msgid: 'first', msgstr: [''], flags: null },
    {
      msgctxt: '',
      msgid: '%d "file"\t\\N',
      msgid_plural: '%d files',
      msgstr: ['{%d,NULL} 😀', ''],
      flags: ['fuzzy', 'c-format'],
      comments: ['translator'],
      extracted_comments: ['developer'],
      source_references: ['a.c:1', 'b.c:2'],
      previous_msgctxt: 'was',
      previous_msgid: 'old',
      previous_msgid_plural: 'olds',
    },
    { msgstr: ['NULL'], obsolete: false },
    { position: 3, msgid: 'gone', obsolete: true },
  ];
  expect(await t.messages('de.po')).toMatchObject(expected);

  // A merge reads the rows back, and they must come out as they went in.
  await t.loadTree({ 'de.po': FULL.replace('"NULL"', '"mine"') }, { edits: true });
  expect(await t.loadTree({ 'de.po': FULL })).toMatchObject({ unchanged: 1 });
});

it('writes nothing for the same file', async () => {
  await t.loadTree({ 'de.po': FULL });
  const state = () =>
    t.rows('SELECT xmin::text, changed_at FROM l10n_export.catalog WHERE project = $1', [t.project]);
  const before = await state();
  const statements = [];
  const again = t.tree({ 'de.po': FULL });
  expect(
    await t.load(
      again,
      {},
      watched((sql) => statements.push(sql)),
    ),
  ).toMatchObject({ unchanged: 1 });
  expect(statements.filter((sql) => /INSERT|COPY|DELETE/.test(sql))).toEqual([]);
  expect(await state()).toEqual(before);

  await t.loadTree({ 'de.po': FULL.replace('# About', '# Über') });
  expect((await state())[0].changed_at.getTime()).toBeGreaterThan(before[0].changed_at.getTime());
});

it('bounds every statement, and shows the old catalog or the new but never a mixture', async () => {
  await t.loadTree({ 'de.po': many(9000, 'old') });
  const seen = new Set();
  const sizes = { copied: [], deleted: [] };
  const primary = watched(async (sql, data) => {
    if (sql.startsWith('COPY')) sizes.copied.push(data.length);
    if (sql.startsWith('DELETE FROM l10n_export.import_messages')) sizes.deleted.push(data[2] - data[1]);
    const [{ state }] = await t.rows(
      `SELECT count(*) || ' ' || string_agg(DISTINCT left(msgstr[1], 3), '') AS state FROM l10n_export.source_messages
       WHERE catalog_id = (SELECT id FROM l10n_export.catalog WHERE project = $1)`,
      [t.project],
    );
    seen.add(state);
  });
  await t.load(t.tree({ 'de.po': many(5000, 'new'.repeat(100)) }), {}, primary);
  expect([...seen]).toEqual(['9000 old', '5000 new']);
  expect(sizes.deleted).toEqual(Array(9).fill(1000));
  expect(sizes.copied.length).toBeGreaterThan(5);
  expect(Math.max(...sizes.copied)).toBeLessThan(300_000);
  expect(await t.leftovers()).toBe(0);
});

it('reads a catalog by the primary key before any statistics exist', async () => {
  await t.loadTree({ 'de.po': many(20_000, 'a'), 'fr.po': many(20_000, 'b') });
  const [{ id }] = await t.catalogs();
  const plan = await t.rows(
    `EXPLAIN SELECT * FROM l10n_export.source_messages WHERE catalog_id = ${id} ORDER BY position`,
  );
  expect(JSON.stringify(plan)).toContain('message_pkey');
});

it('does not let an empty file wipe a catalog', async () => {
  await t.loadTree({ 'de.po': po() });
  expect(await t.loadTree({ 'de.po': '', 'fr.po': '' })).toMatchObject({
    failures: [{ path: 'de.po', text: expect.stringContaining('empty') }],
    added: 1,
  });
  expect(await t.texts('de.po')).toEqual(['Hello=Hallo']);
});

it.each(['before', 'after'])('survives a cut %s each of its statements commits', async (when) => {
  await t.loadTree({ 'de.po': many(1000, 'old') });
  const seen = new Set();
  const cut = (method) => async (sql, data) => {
    if (seen.has(sql)) return t.primary[method](sql, data);
    seen.add(sql);
    if (when === 'after') await t.primary[method](sql, data);
    throw new UnavailableError('primary', new Error('terminated'));
  };
  const root = t.tree({ 'de.po': many(2500, 'new') });
  expect((await t.load(root, {}, { query: cut('query'), copyIn: cut('copyIn') })).failures).toEqual([]);
  expect(await t.messages('de.po')).toHaveLength(2500);
  expect(await distinct()).toEqual(['new']);

  await t.rows(`UPDATE l10n_export.revision SET created_at = now() - interval '1 day'`);
  await t.load(root);
  expect(await t.leftovers()).toBe(0);
});

describe('an import that dies', () => {
  it.each(['COPY', 'swapped', 'DELETE'])(
    'at %s leaves a whole catalog, and a later one clears up',
    async (word) => {
      await t.loadTree({ 'de.po': many(5000, 'old') });
      let seen = 0;
      const dying = watched((sql) => {
        if (sql.includes(word) || seen > 0) seen++;
        if (seen > (word === 'swapped' ? 0 : 1)) throw new Error('died');
      });
      await expect(t.load(t.tree({ 'de.po': many(5000, 'new') }), {}, dying)).rejects.toThrow('died');
      expect(await t.messages('de.po')).toHaveLength(5000);
      expect(await distinct()).toEqual([word === 'DELETE' ? 'new' : 'old']);
      expect(await t.leftovers()).toBeGreaterThan(0);

      await t.rows(`UPDATE l10n_export.revision SET created_at = now() - interval '1 day'`);
      await t.loadTree({ 'de.po': po() }, { series: 'other' });
      expect(await t.leftovers()).toBe(0);
    },
  );
});

describe('imports at the same time', () => {
  it('add one catalog, not two', async () => {
    const other = () => t.loadTree({ 'de.po': many(3, 'first') });
    await t.load(t.tree({ 'de.po': many(3, 'second') }), {}, beforeSwap(other));
    expect(await t.paths()).toEqual(['de.po']);
    expect(await distinct()).toEqual(['second']);
    expect(await t.leftovers()).toBe(0);
  });

  it('do not lose an edit that lands in the middle of a merge', async () => {
    await t.loadTree({ 'de.po': po({ A: 'a', B: 'b' }) });
    const edit = () => t.loadTree({ 'de.po': po({ A: 'mine', B: 'b' }) }, { edits: true });
    await t.load(t.tree({ 'de.po': po({ A: 'a', B: 'theirs' }) }), {}, beforeSwap(edit));
    expect(await t.texts('de.po')).toEqual(['A=mine*', 'B=theirs']);
    expect(await t.leftovers()).toBe(0);
  });

  it('never publish a revision that was cleared as abandoned', async () => {
    const sweep = async () => {
      await t.rows(`UPDATE l10n_export.revision SET created_at = now() - interval '1 day'`);
      await t.loadTree({ 'de.po': po() }, { project: 'sweeper' });
    };
    await t.load(t.tree({ 'de.po': many(3000, 'slow') }), {}, beforeSwap(sweep));
    expect(await t.messages('de.po')).toHaveLength(3000);
    expect(await t.leftovers()).toBe(0);
  });
});

describe('an import of many files', () => {
  const app = (edition) =>
    Object.fromEntries(
      Array.from({ length: 150 }, (_, n) => [
        [`locales/en/page${n}.json`, `{"title": "${edition} ${n}"}`],
        [`locales/de/page${n}.json`, `{"title": "Seite ${n}"}`],
      ]).flat(),
    );
  const stoppedAt = (count) => {
    const stopping = new AbortController();
    let files = 0;
    return { signal: stopping.signal, onProgress: () => ++files === count && stopping.abort() };
  };
  const commit = (changes) => t.rows('SELECT l10n_export.apply_import($1)', [changes]);

  it('shares its statements, and says when it was stopped midway', async () => {
    expect(await t.loadTree(app('Page'), stoppedAt(280))).toMatchObject({ partial: true, added: 250 });
    expect(await t.paths()).toHaveLength(250);
    const statements = [];
    const rest = await t.load(
      t.tree(app('Page')),
      {},
      watched((sql) => statements.push(sql)),
    );
    expect(rest).toMatchObject({
      partial: false,
      added: 50,
      notes: [{ text: expect.stringContaining('partial') }],
    });
    expect(statements.length).toBeLessThan(12);

    // A source must not be stored without the marks that it causes.
    expect(await t.loadTree(app('Sheet'), stoppedAt(280))).toMatchObject({ partial: true, updated: 0 });
    expect(await t.loadTree(app('Sheet'))).toMatchObject({
      notes: [],
      languages: [{ outdated: 150 }, { changed: 150 }],
    });
    expect(await t.leftovers()).toBe(0);
  });

  it('with `commit` takes effect whole, after another that came first, or not at all', async () => {
    await expect(t.loadTree(app('Page'), { commit, ...stoppedAt(280) })).rejects.toThrow();
    expect(
      (await t.loadTree({ ...app('Page'), 'locales/fr/page1.json': '{' }, { commit })).failures,
    ).toHaveLength(1);
    expect(await t.loadTree(app('Page'), { dryRun: true })).toMatchObject({ added: 300 });
    expect(await t.paths()).toEqual([]);

    await t.loadTree({ 'de.po': po() });
    const others = [() => t.loadTree({ 'de.po': po(), 'fr.po': po() })];
    const late = async (changes) => {
      await others.pop()?.();
      await commit(changes);
    };
    expect(await t.loadTree({ 'de.po': po({ A: 'a' }) }, { commit: late, prune: true })).toMatchObject({
      removed: 1,
    });
    expect(await t.paths()).toEqual(['de.po']);
    expect(await t.leftovers()).toBe(0);
  });
});
