import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { safeName } from '../../src/archive/file-name.js';
import { planPaths } from '../../src/archive/paths.js';
import { UserError } from '../../src/support/errors.js';

const format = (extension, layout = 'source', languageStyle = undefined) => ({
  extension: (catalog) => (extension === 'po' && catalog.language === null ? 'pot' : extension),
  layout: () => layout,
  languageStyle,
});
const PO = format('po');
const catalog = (sourcePath, language, more = {}) => ({
  project: 'app',
  series: 'main',
  component: 'ui',
  domain: 'messages',
  sourceFormat: 'po',
  sourcePath,
  language,
  ...more,
});
const paths = (catalogs, options = {}, as = PO) => planPaths(catalogs, as, options).map(({ path }) => path);
const PAIR = [catalog('po/pt_br.po', 'pt_br'), catalog('po/messages.pot', null)];

describe('layouts', () => {
  it.each([
    ['source', ['po/messages.pot', 'po/pt_br.po']],
    ['gettext', ['pt_BR/LC_MESSAGES/messages.po', 'templates/messages.pot']],
    ['launchpad', ['ui/messages-pt_BR.po', 'ui/messages.pot']],
    ['./{project}/{series}/{language}.{ext}', ['app/main/pt_BR.po', 'app/main/templates.pot']],
  ])('%s places a translation and a template', (layout, expected) => {
    expect(paths(PAIR, { layout })).toEqual(expected);
  });

  it('keeps an upper-case extension only when it is the same one', () => {
    expect(paths([catalog('po/DE.PO', 'DE')])).toEqual(['po/DE.PO']);
    expect(paths([catalog('po/DE.PO', 'DE')], {}, format('mo'))).toEqual(['po/DE.mo']);
  });

  it("spells the language in the format's style unless another is asked for", () => {
    const android = format('xml', 'values-{language}/strings.{ext}', 'android');
    expect(paths([PAIR[0]], {}, android)).toEqual(['values-pt-rBR/strings.xml']);
    expect(paths([PAIR[0]], { languageStyle: 'bcp47' }, android)).toEqual(['values-pt-BR/strings.xml']);
  });

  it.each([
    ['{lang}.po', '{lang}'],
    ['/etc/{language}.po', 'relative'],
    ['C:/{language}.po', 'relative'],
    ['../{language}.po', '".."'],
    ['po\\{language}.po', 'backslash'],
    ['{language}/', 'name of a file'],
    ['gettxt', 'source, gettext, launchpad'],
    ['', 'source, gettext, launchpad'],
  ])('refuses the pattern "%s"', (layout, cause) => {
    expect(() => paths(PAIR, { layout })).toThrow(cause);
  });
});

describe('collisions', () => {
  const components = [
    catalog('gui/po/de.po', 'de', { component: 'gui' }),
    catalog('gui/po/ta.po', 'ta', { component: 'gui' }),
    catalog('cli/po/de.po', 'de', { component: 'cli' }),
    catalog('doc/po/de.po', 'de', { component: 'doc', domain: 'manual' }),
  ];

  it('move the whole of each colliding component into its own folder', () => {
    expect(paths(components, { layout: 'gettext' })).toEqual([
      'cli/de/LC_MESSAGES/messages.po',
      'de/LC_MESSAGES/manual.po',
      'gui/de/LC_MESSAGES/messages.po',
      'gui/ta/LC_MESSAGES/messages.po',
    ]);
  });

  it("are separated in a format's own pattern", () => {
    expect(paths(components.slice(2), {}, format('json', '{language}.{ext}'))).toEqual([
      'cli/de.json',
      'doc/de.json',
    ]);
  });

  it('between projects are separated by project', () => {
    const both = ['b', 'a'].map((project) => catalog('po/de.po', 'de', { project }));
    expect(paths(both)).toEqual(['a/po/de.po', 'b/po/de.po']);
  });

  it.each([
    ['letter case', 'po/pt_BR.po', 'po/pt_br.po'],
    ['Unicode normalisation', 'e\u0301/de.po', '\u00e9/de.po'],
    ['a file against a folder', 'de.po', 'de.po/fr.po'],
  ])('by %s leave one file in place and keep the name of the other', (_, first, second) => {
    const planned = planPaths([catalog(second, 'de'), catalog(first, 'de')], PO, {});
    const pathOf = (source) => planned.find((each) => each.catalog.sourcePath === source).path;
    expect(pathOf(first)).toBe(first);
    expect(pathOf(second)).toMatch(new RegExp(`^[^/]+-po-[0-9a-f]{8}/${second}$`));
  });

  it("in a user's pattern are refused, with both catalogs and the placeholder to add", () => {
    const plan = () => paths(components, { layout: '{language}/{domain}.{ext}' });
    expect(plan).toThrow(UserError);
    expect(plan).toThrow(/cli\/po\/de\.po.*gui\/po\/de\.po.*de\/messages\.po.*Add \{component\}/);
  });

  it('are separated among 20,000 catalogs that all want one path', () => {
    const many = Array.from({ length: 20_000 }, (_, index) => catalog(`${index}.po`, 'de'));
    expect(new Set(paths(many, { layout: 'gettext' })).size).toBe(many.length);
  });
});

describe('names', () => {
  it.each([
    ['..', '__'],
    ['a/b\\c:d', 'a_b_c_d'],
    ['NUL.po', 'NUL_.po'],
    ['dot.', 'dot_'],
    ['console.po', 'console.po'],
    ['sr@latin 日本語.po', 'sr@latin 日本語.po'],
  ])('make %s into %s', (name, expected) => {
    expect(safeName(name)).toBe(expected);
  });

  it('give safe, distinct paths in any order, whatever they hold', () => {
    const pieces = [
      'a',
      'A',
      '.',
      '..',
      '/',
      '\\',
      ' ',
      'con',
      'COM1',
      'C:',
      '\0',
      '\n',
      'é',
      'e\u0301',
      'ß',
      'SS',
    ];
    const piece = fc.constantFrom(...pieces, '.po', '{ext}', '$&', '\ud800', '語'.repeat(90), 'templates');
    const name = fc.array(piece, { maxLength: 3 }).map((parts) => parts.join(''));
    const names = fc.record({
      project: fc.oneof(fc.constant('app'), name),
      series: fc.constantFrom('main', 'MAIN'),
      component: name,
      domain: name,
      language: fc.option(name),
      sourcePath: name,
    });
    const layouts = fc.constantFrom('source', 'gettext', 'launchpad');
    const catalogs = fc.uniqueArray(names, {
      maxLength: 30,
      size: 'max',
      selector: (c) => JSON.stringify(c),
    });
    fc.assert(
      fc.property(catalogs, layouts, (list, layout) => {
        const planned = planPaths(list, PO, { layout });
        expect(planPaths(list.toReversed(), PO, { layout })).toEqual(planned);
        const folded = planned.map(({ path }) => path.normalize('NFC').toUpperCase());
        expect(new Set(folded).size).toBe(list.length);
        expect(folded.filter((a) => folded.some((b) => b.startsWith(`${a}/`)))).toEqual([]);
        const refused = /^$|[. ]$|[<>:"\\|?*\p{Cc}\p{Cs}]|^(con|com1) *(\.|$)/iu;
        const segments = planned.flatMap(({ path }) => path.split('/'));
        expect(segments.filter((each) => refused.test(each) || Buffer.byteLength(each) > 255)).toEqual([]);
      }),
      { seed: 20261, numRuns: 400 },
    );
  });
});
