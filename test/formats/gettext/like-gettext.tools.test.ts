import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { findCharset } from '../../../src/formats/gettext/charset.js';
import { FORMAT_LANGUAGES } from '../../../src/formats/gettext/directives/languages.js';
import { moFormat } from '../../../src/formats/gettext/mo.js';
import { poFormat } from '../../../src/formats/gettext/po.js';
import { lacksTools } from '../../support/tools.js';
import {
  DIRECTIVE_PIECES,
  edgeCharacters,
  entriesText,
  entry,
  joined,
  plainEntry,
  sample,
  text,
} from './generators.js';
import { convert, firstDifference, gettext, poFile, read, write } from './support.js';

async function expectLikeMsgcat(file, options = {}, args = [], program = 'msgcat') {
  const { bytes } = await convert(poFormat, file, options);
  expect(firstDifference(bytes, gettext(program, file, args))).toBeNull();
}

async function expectLikeMsgfmt(file, options = {}, args = []) {
  const { bytes } = await convert(moFormat, file, options);
  expect(bytes.equals(gettext('msgfmt', file, args))).toBe(true);
}

/** msgfmt refuses a line break at one end of only some of an entry's strings. */
const compilable = (string) => string.map((value) => value.replace(/^\n+|\n+$/g, ''));

describe.skipIf(lacksTools('msgcat', 'msgattrib', 'msgfmt'))(
  'generated catalogs',
  { timeout: 120_000 },
  () => {
    it.each([
      [{}, []],
      [{ width: 5 }, ['--width=5']],
      [{ width: 33 }, ['--width=33']],
      [{ width: 120 }, ['--width=120']],
      [{ width: 0 }, ['--width=0']],
      [{ wrap: false, width: 40 }, ['--no-wrap', '--width=40']],
      [{ location: false }, ['--no-location']],
      [{ obsolete: false }, ['--no-obsolete'], 'msgattrib'],
    ])('in many scripts match msgcat with %j', async (options, args, program = 'msgcat') => {
      const file = poFile(entriesText(sample(entry(text), 250, args.join().length)));
      await expectLikeMsgcat(file, options, args, program);
    });

    it('match msgcat on both sides of every change of class or width in Unicode', async () => {
      const entries = edgeCharacters().map((c) =>
        plainEntry(`${c.repeat(20)} ${c}a${c}一${c}1${c}(${c}-${c} ${c}`, `${'a'.repeat(17)}${c}aa`),
      );
      await expectLikeMsgcat(poFile(entriesText(entries)), { width: 20 }, ['--width=20']);
    });

    it.each([...FORMAT_LANGUAGES.keys()])(
      'match msgcat in not breaking %s-format directives',
      async (language) => {
        const string = joined(fc.constantFrom(...DIRECTIVE_PIECES[language], ' '), 9);
        // The long word forces a break at the last chance before it, which shows where the chances are.
        const entries = sample(fc.tuple(string, fc.nat(18)), 600).map(([format, indent]) =>
          plainEntry(`${format}${'w'.repeat(18)}`, `${'w'.repeat(indent)}${format}`, [
            `#, ${language}-format`,
          ]),
        );
        await expectLikeMsgcat(poFile(entriesText(entries)), { width: 20 }, ['--width=20']);
      },
    );

    it('match msgcat in directives of previous, plural and obsolete strings', async () => {
      const string = joined(fc.constantFrom('% d', '%%', '%I d', 'word', ' ', '%(a b)s', '\n'), 14);
      await expectLikeMsgcat(poFile(entriesText(sample(entry(string), 400))), { width: 24 }, ['--width=24']);
    });

    it.each(
      'ISO-8859-1 ISO-8859-7 ISO-8859-8 KOI8-R CP1251 CP1252 CP1256 TIS-620 EUC-JP SHIFT_JIS CP932 EUC-KR CP949 GB2312 GBK GB18030 BIG5 BIG5-HKSCS CP950'.split(
        ' ',
      ),
    )('in %s match msgcat and msgfmt', async (name) => {
      const charset = findCharset(name);
      const repertoire = Array.from({ length: 0xff60 }, (_, code) => String.fromCharCode(code + 0xa0)).filter(
        charset.canEncode,
      );
      const character = fc.nat(repertoire.length - 1).map((index) => repertoire[index]);
      const symbol = fc.nat(Math.min(repertoire.length - 1, 400)).map((index) => repertoire[index]);
      const string = compilable(
        joined(fc.oneof(character, symbol, fc.constantFrom(' ', 'word', '"', '(', ', ', '\n')), 40),
      );
      const entries = sample(fc.tuple(string, string, character), 150).map(([id, translation, name]) =>
        plainEntry(id, translation || 'x', [`#: ${name.repeat(7)}:1 b.c:1 ${name.repeat(3)}:2`]),
      );
      const everyCharacter = repertoire
        .join('')
        .match(/.{1,200}/gs)
        .map((part, index) => plainEntry(`all ${index}`, part));
      const file = charset.encode(poFile(entriesText([...entries, ...everyCharacter]), name));
      await expectLikeMsgcat(file, { width: 30 }, ['--width=30']);
      await expectLikeMsgfmt(file);
      // msgcat converts a file only if its ids are ASCII.
      const convertible = charset.encode(poFile(entriesText(everyCharacter), name));
      await expectLikeMsgcat(convertible, { utf8: true }, ['--to-code=UTF-8']);
    });

    it.each([
      [{}, []],
      [{ useFuzzy: true }, ['--use-fuzzy']],
    ])('match msgfmt with %j', async (options, args) => {
      await expectLikeMsgfmt(poFile(entriesText(sample(entry(compilable(text)), 500))), options, args);
    });

    it('match msgfmt at every small size of hash table, and at a size that takes several pages', async () => {
      for (const count of [...Array(40).keys(), 40_000]) {
        const entries = Array.from({ length: count }, (_, index) =>
          plainEntry(`id ${(index * 7919) % 40_009}`, 'é'.repeat(1 + (index % 50))),
        );
        await expectLikeMsgfmt(poFile(entriesText(entries)));
      }
    });

    it.each([
      [
        'in order',
        '%<PRIu64> %<PRIxMAX> %05<PRIdLEAST16> %<PRIu7> %d %s %Id %-I5d %II<PRIu64> %*d %% % %@ <PRIu64> é',
      ],
      [
        'numbered',
        '%1$<PRIu64> %1$<PRIx64> %2$<PRIdMAX> %2$jd %2$d %1$Id %1$lu %1$ld %1$qd %1$lld %3$s %2$*1$d %1$hhd %2$f %2$lf %2$Lf %2$ls %2$S %m %d',
      ],
    ])('match msgfmt in system-dependent strings with arguments %s', async (_, pieces) => {
      const string = joined(fc.constantFrom(...pieces.split(' ')), 3);
      const flags = fc.constantFrom(
        'c-format',
        'c-format',
        'objc-format',
        'possible-c-format',
        'no-c-format',
        'python-format',
      );
      const entries = sample(fc.tuple(entry(string), flags), 1000).map(([parts, flag]) => ({
        ...parts,
        comments: [`#, ${flag}`],
      }));
      await expectLikeMsgfmt(poFile(entriesText(entries)));
    });

    it('keep the header where it was, whatever the size of the batches', async () => {
      const entries = [
        '#~ msgid "old"\n#~ msgstr "alt"\n',
        'msgid "a"\nmsgstr "b"\n',
        'msgid "c"\nmsgstr "d"\n',
      ];
      for (let position = 0; position <= entries.length; position++) {
        const file = entries.toSpliced(position, 0, poFile('')).join('\n');
        const wanted = gettext('msgcat', file).toString();
        for (const size of [1, 2, 9])
          expect((await write(poFormat, await read(file), {}, size)).text).toBe(wanted);
      }
    });

    it('put obsolete messages last when there are too many to hold', async () => {
      const entries = Array.from({ length: 12_000 }, (_, index) => ({
        ...plainEntry(`id ${index}`, 'x'),
        obsolete: index % 2 === 0,
      }));
      await expectLikeMsgcat(poFile(entriesText(entries)));
    });

    it.each([
      ['no header', 'msgid "a"\nmsgstr "b"\n'],
      ['an empty header', 'msgid ""\nmsgstr ""\n\nmsgid "a"\nmsgstr "b"\n'],
      ['a header with no charset', 'msgid ""\nmsgstr "A: b\\n"\n\nmsgid "a"\nmsgstr "b"\n'],
      ['a fuzzy header alone', `#, fuzzy\n${poFile('')}`],
      ['a charset in lower case', poFile('msgid "a"\nmsgstr "é"', 'utf-8')],
      [
        'creation dates',
        'msgid ""\nmsgstr "X-POT-Creation-Date: 1\\nPOT-Creation-Date: 2\\nPOT-Creation-Date: 3\\ncharset=UTF-8"\n',
      ],
      ['bytes as escapes', poFile('msgid "\\x41\\101\\a\\v"\nmsgstr "\\303" "\\251 \\xc3\\xa9é"')],
      [
        'joined lines',
        poFile(
          '# one \\\ntwo\nmsgid "a\\\nb" msgstr\n"c" "d" # for the next\nmsgid "e" msgid_plural "f" msgstr [ 0 ] "g"',
        ),
      ],
      ['a carriage return in a string', poFile('msgid "a\rb"\nmsgstr "c"')],
      ['the default domain', `domain "messages"\n${poFile('msgid "a"\nmsgstr "b"')}`],
    ])('with %s match msgcat and msgfmt', async (_, file) => {
      await expectLikeMsgcat(file);
      await expectLikeMsgcat(file, { utf8: true }, ['--to-code=UTF-8']);
      await expectLikeMsgfmt(file);
    });
  },
);
