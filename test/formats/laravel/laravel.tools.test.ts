import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { loadInPhp, showInPhp } from '../../messages/convert/meaning/php.js';
import { exportCatalog, readCatalog } from '../../messages/convert/support.js';
import { lacksTools } from '../../support/tools.js';
import { foundIn } from '../finding.js';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, filesOf, patched, readAs, textsIn } from '../patching.js';

const FILE = `<?php

declare(strict_types=1);

return [
    // Above the till
    'single' => 'It\\'s \\\\ \\n :name',
    "double" => "\\"a\\" \\$x \\t \\u{1F600} \\xc3\\xa4 \\101 \\q 5$ {a}",
    'joined' => 'one ' . "two "
        . 'three', # the end
    'here' => <<<TEXT
        first\\t"a"
          second
        TEXT,
    'now' => <<<'TEXT'
$raw \\n
TEXT,
    404 => 'Gone',
    'days' => ['Mo', 'Tu'],
    'old' => array('a' => 'b', 'none' => array()),
    'last' => 'x'
];
`;

it.each([
  ["'a' => env('NAME')", /"env\('NAME'\)" is not a literal/],
  ["'a' => 'Hi ' . $name", /"\$name" is not a literal/],
  ['\'a\' => "Hi $name"', /is not a literal/],
  ["'a' => `id`", /is not a literal/],
  ["App::NAME => 'a'", /is not a literal/],
  ["...require 'more.php'", /is not a literal/],
  ["'a' => 'b' 'c'", /not valid PHP/],
  ['\'a\' => "\\xff"', /do not spell UTF-8/],
  [`'a' => ${'['.repeat(99)}${']'.repeat(99)}`, /nested more than 64/],
])('refuses %s, and names its line', async (member, message) => {
  const reading = readAs('laravel', `<?php\nreturn [\n    ${member},\n];\n`);
  await expect(reading).rejects.toMatchObject({ message: expect.stringMatching(message), line: 3 });
});

it.each([
  ["<?php\nunlink('x');\nreturn [];", /is not "return/],
  ['<?php\nreturn array_merge($a, []);', /is not "return/],
  ['<?php // Nothing', /does not return an array/],
  [`<?php return ${'['.repeat(100_000)}`, /nested too deeply/],
  [`<?php return ['${'x'.repeat(17 << 20)}'];`, /16 MiB at most/],
])('refuses a file that is more than an array, or is past a limit (%#)', (text, message) =>
  expect(readAs('laravel', text)).rejects.toThrow(message),
);

it('finds language files among code, settings and other JSON', async () => {
  expect(
    await foundIn({
      'lang/de/auth.php': FILE,
      'lang/vendor/backup/pt_BR/mail.php': FILE,
      'lang/vendor/backup/en/mail.php': FILE,
      'lang/de.json': '{"Hello :name": "Hallo :name"}',
      'lang/fr.json': '{"Bye": "Salut"}',
      'config/app.php': FILE,
      'config/it.php': FILE,
      'app/Lang/De.php': '<?php\nclass De {\n    function all() {\n        return [];\n    }\n}',
      'views/de/home.blade.php': '<p>Hallo</p>',
      'web/locales/de.json': '{"quit": "Tippe :wq"}',
    }),
  ).toEqual({
    'lang/de/auth.php': 'laravel de auth',
    'lang/vendor/backup/pt_BR/mail.php': 'laravel pt_BR mail',
    'lang/vendor/backup/en/mail.php': 'laravel en mail',
    'lang/de.json': 'laravel-json de null',
    'lang/fr.json': 'laravel-json fr null',
    'web/locales/de.json': 'json de null',
  });
});

it("follows a file's own quotes and brackets, and takes the comment above a key", async () => {
  const own = '<?php\nreturn array(\n\t"a" => "b" # note\n);\n';
  const { text } = await patched(
    'laravel',
    own,
    { 'm.n': '$5' },
    { source: "<?php return ['m' => ['n' => 'o']];" },
  );
  expect(text).toBe(
    '<?php\nreturn array(\n\t"a" => "b", # note\n\t"m" => array(\n\t\t"n" => "\\$5"\n\t)\n);\n',
  );
  expect((await readAs('laravel', FILE)).messages[0].extractedComments).toEqual(['Above the till']);
});

describe.skipIf(lacksTools('php'))('Laravel', () => {
  it('reads a file as the import does, also once it is edited', async () => {
    const source =
      "<?php return ['old' => ['none' => ['x' => 'y']], 'days' => ['a', 'b', 'c'], 'new' => 'z'];";
    const edits = {
      joined: "a'\\",
      here: '$a\n',
      now: '',
      'old.none.x': '?>',
      'old.a': '',
      'days.2': 'We',
      new: 'neu',
    };
    const { text } = await patched('laravel', FILE, edits, { source });
    const loaded = loadInPhp(
      'laravel',
      [FILE, text].map((php) => ({ files: { php }, language: 'de' })),
    ).map(Object.fromEntries);
    expect(loaded).toEqual([await textsIn('laravel', FILE), await textsIn('laravel', text)]);
    expect(loaded[1]).toEqual(
      Object.fromEntries(Object.entries({ ...loaded[0], ...edits }).filter(([, each]) => each)),
    );
  });

  it('gets JSON back as JSON, whose keys are the source texts', async () => {
    const key = ':count egg.|:count eggs.';
    const { text } = await patched(
      'laravel-json',
      '[]\n',
      { [key]: ':count Ei.|:count Eier.' },
      { source: JSON.stringify({ [key]: key }) },
    );
    const own = await readCatalog('laravel-json', text, 'de');
    const { files } = await exportCatalog(own, null, 'laravel');
    expect(showInPhp('laravel', [{ set: { files, language: 'de' }, key, values: {}, count: 2 }])).toEqual([
      '2 Eier.',
    ]);
    expect((await exportCatalog(own, null, 'android')).text).toContain(
      '<item quantity="one">%1$d Ei.</item>',
    );
  });
});

it('changes only the edits of any file', () =>
  checkPatching({
    kind: 'laravel',
    files: filesOf(
      { quote: fc.constantFrom("'", '"'), comma: fc.constantFrom(',', '') },
      (entries, { quote, comma }) => {
        const lines = entries.map(({ key, shape, note }) => {
          const member = `${quote}${key}${quote}  => ${["'Я'", '"Я"', "'a' . 'Я'", 'null'][shape % 4]}`;
          return `${note ? '    // Я\n' : ''}    ${member}`;
        });
        return `<?php // Я\nreturn [\n${lines.join(',\n')}${lines.length > 0 ? `${comma}\n` : ''}];\n`;
      },
    ),
    structure: /,/g,
    numRuns: 80,
  }));

it('reads or refuses any damaged file', async () => {
  await fuzzReader({ kind: 'laravel', samples: [FILE], numRuns: 300 });
  await fuzzReader({
    kind: 'laravel-json',
    samples: ['{\n  "Hello :name.": "Hallo :name.",\n  "a|b": "c|d"\n}'],
    numRuns: 100,
  });
});
