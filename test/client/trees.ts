import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';

export function writeFiles(root, files) {
  for (const [path, content] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), content);
  }
  return root;
}

/** Makes a folder with these files, which goes when the test ends. */
export function treeOf(files) {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'tree-')));
  onTestFinished(() => rmSync(root, { recursive: true }));
  return writeFiles(root, files);
}

const android = (...lines) => `<resources>\n${lines.join('\n')}\n</resources>\n`;

/** An app whose German has an error in each of three formats, and whose French has only a warning. */
export const FAULTY_APP = {
  'res/values/strings.xml': android(
    '<string name="hi">Hello</string>',
    '<string name="eggs">%1$s laid %2$d</string>',
  ),
  'res/values-de/strings.xml': android(
    '<string name="hi">Hallo</string>',
    '',
    '<string name="eggs">%1$d legte %2$s</string>',
  ),
  'web/en.json': '{\n"hens": "{n, plural, one {# hen} other {# hens}}",\n"by": "Fed by {name}"\n}',
  'web/de.json': '{\n"by": "Von {name}",\n\n\n"hens": "{n, plural, one {# Huhn} other {# Hühner}"\n}',
  'web/fr.json': '{\n"by": "Nourri"\n}',
  'po/de.po':
    'msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n\n#, c-format\nmsgid "%d of %s"\nmsgstr "%s: %d"\n',
};
