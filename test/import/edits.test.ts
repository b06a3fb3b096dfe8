import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { po, useImports } from './support.js';

const t = useImports();

const UPSTREAM = { A: 'a', B: 'b', C: 'c', D: '' };
const upstream = (entries, options = {}) => t.loadTree({ 'de.po': po(entries) }, options);
const edit = (entries) => upstream(entries, { edits: true });
const texts = () => t.texts('de.po');

beforeEach(() => upstream(UPSTREAM));
afterEach(async () => expect(await t.leftovers()).toBe(0));

describe('--edits', () => {
  it('makes the catalog equal the file, and marks changes of translation or fuzziness only', async () => {
    const result = await edit({
      A: 'mine',
      B: { text: 'b', flags: 'fuzzy' },
      C: { text: 'c', comment: 'ok' },
      E: 'e',
      F: '',
    });
    expect(await texts()).toEqual(['A=mine*', 'B=b*', 'C=c', 'E=e*', 'F=']);
    expect(result).toMatchObject({
      edits: { differing: 3 },
      notes: [{ text: expect.stringContaining('lacks 1') }],
    });
  });

  it('compares with upstream and not with the last edit, so editing back clears the mark', async () => {
    await edit({ A: 'mine', B: 'mine' });
    await edit({ ...UPSTREAM, B: 'mine' });
    expect(await texts()).toEqual(['A=a', 'B=mine*', 'C=c', 'D=']);
    await edit(UPSTREAM);
    expect(await texts()).toEqual(['A=a', 'B=b', 'C=c', 'D=']);
  });

  it('adds a language that upstream lacks', async () => {
    await t.loadFile('fr.po', po(UPSTREAM), { edits: true });
    expect(await t.texts('fr.po')).toEqual(['A=a*', 'B=b*', 'C=c*', 'D=']);
    await t.loadFile('fr.po', po({ A: 'leur', B: 'b', C: '' }));
    expect(await t.texts('fr.po')).toEqual(['A=leur', 'B=b', 'C=c*']);
  });

  it('is refused for a project that has nothing', async () => {
    await expect(upstream(UPSTREAM, { edits: true, project: 'mistyped' })).rejects.toThrow('nothing to edit');
  });

  it('applies a po-changed export without dropping the rest, which a plain import refuses to', async () => {
    await edit({ ...UPSTREAM, B: 'mine' });
    await t.site.caughtUp();
    const file = join(t.tree({}), 'de.po');
    await t.site.cli(['export', '--project', t.project, '--format', 'po-changed', '-o', file]);
    await upstream(UPSTREAM, { discardEdits: true });
    expect((await t.load(file)).failures[0].text).toMatch('--edits');
    await t.load(file, { edits: true });
    expect(await texts()).toEqual(['A=a', 'B=mine*', 'C=c', 'D=']);
  });
});

describe('a later import from upstream', () => {
  it('keeps an edit while upstream is as it was, and says what became of each', async () => {
    await edit({ A: 'mine', B: 'mine', C: 'mine', D: 'mine', Own: 'mine' });
    const next = { New: 'n', A: { text: 'a', flags: 'c-format' }, B: 'theirs', C: 'mine' };
    const { stdout, code } = await t.cli(t.tree({ 'de.po': po(next) }));
    expect(await texts()).toEqual(['New=n', 'A=mine*', 'B=theirs', 'C=mine', 'Own=mine*']);
    expect((await t.messages('de.po'))[1].flags).toEqual(['c-format']);
    expect(stdout).toContain('Local edits: 2 kept, 2 replaced by upstream, 1 now in upstream.');
    expect(code).toBe(0);
  });

  it('becomes the base of the next merge', async () => {
    await edit({ ...UPSTREAM, A: 'mine' });
    await upstream({ ...UPSTREAM, B: 'b2' });
    await edit({ ...UPSTREAM, A: 'mine', B: 'b' });
    await upstream({ ...UPSTREAM, B: 'b2', C: 'c2' });
    expect(await texts()).toEqual(['A=mine*', 'B=b*', 'C=c2', 'D=']);
  });

  it('changes nothing when upstream has not changed', async () => {
    await edit({ D: 'mine', C: 'c', B: 'b', A: 'a' });
    const before = await t.catalogs();
    expect(await upstream(UPSTREAM)).toMatchObject({ unchanged: 1, edits: { kept: 1, replaced: 0 } });
    expect(await t.catalogs()).toEqual(before);
  });

  it("keeps a translator's comment and fuzzy mark, and restores what the edits left out", async () => {
    await edit({ A: { text: 'a', comment: 'checked' }, B: { text: 'b', flags: 'fuzzy' } });
    const { notes } = await upstream(UPSTREAM);
    expect(await t.messages('de.po')).toMatchObject([
      { comments: ['checked'], changed: false },
      { flags: ['fuzzy'], changed: true },
      { msgid: 'C' },
      { msgid: 'D' },
    ]);
    expect(notes[0].text).toMatch('restored 2 messages');
  });

  it('drops the edits with --discard-edits', async () => {
    await edit({ ...UPSTREAM, A: 'mine' });
    expect(await upstream(UPSTREAM, { discardEdits: true })).toMatchObject({ edits: { discarded: 1 } });
    expect(await texts()).toEqual(['A=a', 'B=b', 'C=c', 'D=']);
  });
});
