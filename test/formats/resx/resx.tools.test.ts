import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { resxFormat } from '../../../src/formats/resx/resx.js';
import { readResx } from '../../messages/convert/meaning/dotnet.js';
import { lacksTools } from '../../support/tools.js';
import { foundIn } from '../finding.js';
import { fuzzReader } from '../fuzzing.js';
import { checkPatching, filesOf, patched, readAs, textsIn, trickyText } from '../patching.js';
import { scratch, writeMessages } from '../support.js';

const HEAD = `<?xml version="1.0"?>\n<root>\n${Object.entries({
  resmimetype: 'text/microsoft-resx',
  version: '2.0',
  reader: 'System.Resources.ResXResourceReader, System.Windows.Forms',
  writer: 'System.Resources.ResXResourceWriter, System.Windows.Forms',
})
  .map(([name, value]) => `  <resheader name="${name}"><value>${value}</value></resheader>\n`)
  .join('')}`;
const SIZE = '<data name="Width" type="System.Int32, mscorlib"><value>40</value></data>';
const FILE = `${HEAD}  <!-- <data name="Sample"><value>no entry</value></data> -->
  <data name="Open" xml:space="preserve">
    <value> Öffne &lt;{0}&gt; </value>
    <comment>A file's name</comment>
  </data>
  ${SIZE}
  <data name="Bytes" type="System.Byte[], mscorlib"><value>AAEC</value></data>
  <data name="&gt;&gt;ok.Name" xml:space="preserve"><value>ok</value></data>
  <data name="Typed" type="System.String, mscorlib"><value><![CDATA[a & b]]></value></data>
  <data name="Bare">nackt</data>
  <data name="Empty" xml:space="preserve"><value /></data>
</root>
`;

it('reads the texts with their comments, and nothing else', async () => {
  expect(await textsIn('resx', FILE)).toEqual({
    Open: ' Öffne <{0}> ',
    Typed: 'a & b',
    Bare: 'nackt',
    Empty: '',
  });
  expect((await readAs('resx', FILE)).messages[0].extractedComments).toEqual(["A file's name"]);
});

it.each([
  ['<resources/>', /not a \.NET resource file/, 1],
  ['<root>\n<data><value>x</value></data></root>', /has no name/, 2],
  ['<root><data name="a"><value>\n<b>x</b></value></data></root>', /write its "<" as &lt;/, 2],
  [`<root>${'<a>'.repeat(99)}`, /nested more than 64/, 1],
])('refuses %s', async (text, message, line) => {
  await expect(readAs('resx', text)).rejects.toMatchObject({ message: expect.stringMatching(message), line });
});

it('finds a culture only after the last dot, or in a folder', async () => {
  expect(
    await foundIn({
      'App/Resources.resx': FILE,
      'App/Resources.zh-Hant.resx': FILE,
      'App/Login_id.resx': FILE,
      'App/Default.aspx.resx': FILE,
      'App/Default.aspx.fil.resx': FILE,
      'App/IconsOnly.resx': `${HEAD}${SIZE}</root>`,
      'Strings/de-DE/Resources.resw': FILE,
    }),
  ).toEqual({
    'App/Resources.resx': 'resx null Resources',
    'App/Resources.zh-Hant.resx': 'resx zh-Hant Resources',
    'App/Login_id.resx': 'resx null Login_id',
    'App/Default.aspx.resx': 'resx null Default.aspx',
    'App/Default.aspx.fil.resx': 'resx fil Default.aspx',
    'Strings/de-DE/Resources.resw': 'resx de-DE Resources',
  });
});

it('does not put a text in the place of other data', async () => {
  const source = `${HEAD}<data name="Width"><value>Wide</value></data></root>`;
  const { text, warnings } = await patched('resx', FILE, { Width: 'Breit' }, { source });
  expect([text, warnings]).toEqual([FILE, [expect.stringContaining('is no text')]]);
});

describe.skipIf(lacksTools('resgen', 'mcs', 'mono'))('.NET', () => {
  it('reads the edits', async () => {
    const { text } = await patched('resx', FILE, { Open: '', Typed: '<&>', Bare: ' ', Empty: 'voll' });
    expect(Object.fromEntries(readResx([text])[0])).toEqual({
      '>>ok.Name': 'ok',
      Typed: '<&>',
      Bare: ' ',
      Empty: 'voll',
    });
  });

  it("compiles an export, which has the imported file's other entries and no two names that differ only in case", async () => {
    const messages = ['Save', 'save', 'a"<b'].map((key) => ({ key, id: key, translations: [`${key}\r\n`] }));
    const catalog = { sourceFormat: 'resx', original: (await readAs('resx', FILE)).original };
    const { text, warnings } = await writeMessages(resxFormat, messages, catalog);
    expect(text).toContain(SIZE);
    expect(warnings).toEqual([expect.stringContaining('"save" clashes')]);
    const { dir, put } = scratch();
    execFileSync('resgen', [put('a.resx', text), join(dir, 'a.resources')], { stdio: 'pipe' });
    expect(readFileSync(join(dir, 'a.resources'), 'utf8')).toContain('a"<b\r\n');
  });
});

it('changes only the edits of any file', () =>
  checkPatching({
    kind: 'resx',
    files: filesOf({ indent: fc.constantFrom('  ', '\t', '') }, (entries, { indent }) => {
      const lines = entries.map(({ key, shape, note }) => {
        const content = ['<value>Я</value>', '<value/>', 'Я', '<value>Я</value><comment>c</comment>'][
          shape % 4
        ];
        return `${note ? `${indent}${SIZE}\n` : ''}${indent}<data name="${key}">${content}</data>\n`;
      });
      return `<root>\n${indent}<!-- Я -->\n${lines.join('')}</root>\n`;
    }),
    // A line break stays one in the file, and the line after it would have no mark.
    texts: trickyText.map((text) => text.replaceAll('\n', '')),
    structure: /<\/data>/g,
    numRuns: 80,
  }));

it('reads or refuses any damaged file', () => fuzzReader({ kind: 'resx', samples: [FILE] }));
