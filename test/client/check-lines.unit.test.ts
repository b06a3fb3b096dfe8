// Each sample marks its faulty texts with FAULT. An error must be reported on exactly the lines that have the mark.
import { relative } from 'node:path';
import { expect, it } from 'vitest';
import { checkPaths } from '../../src/client/check/check-tree.js';
import { treeOf } from './trees.js';

const android = (text: string, one: string, other: string): string => `<resources>
  <!-- A comment
       of two lines. -->
  <string name="hens">${text}</string>
  <string-array name="days">
    <item>Monday</item>
    <item>${text}</item>
  </string-array>
  <plurals name="eggs">
    <item quantity="one">${one}</item>
    <item quantity="other">${other}</item>
  </plurals>
</resources>`;

const stringsdict = (other: string): string => `<plist version="1.0"><dict>
  <key>eggs</key>
  <dict>
    <key>NSStringLocalizedFormatKey</key><string>%#@n@</string>
    <key>n</key>
    <dict>
      <key>NSStringFormatSpecTypeKey</key><string>NSStringPluralRuleType</string>
      <key>NSStringFormatValueTypeKey</key><string>d</string>
      <key>one</key>
      <string>%d egg</string>
      <key>other</key>
      <string>${other}</string>
    </dict>
  </dict>
</dict></plist>`;

const pretty = (value: object): string => JSON.stringify(value, null, 2);
const unit = (value: string): object => ({ stringUnit: { state: 'translated', value } });
const forms = (other: string): object => ({
  variations: { plural: { one: unit('%d egg'), other: unit(other) } },
});
const webext = (message: string): string =>
  pretty({ by: { description: 'Who', message, placeholders: { name: { content: '$1' } } } });

const SAMPLES: Record<string, Record<string, string>> = {
  po: {
    'po/de.po':
      '# A note.\n#, c-format\nmsgid ""\n"%d hens"\nmsgstr "FAULT %s"\n\n#, c-format\nmsgctxt "x"\nmsgid "%d hens"\nmsgstr "%d"\n',
  },
  android: {
    'res/values/strings.xml': android('%s hens', '%d egg', '%d eggs'),
    'res/values-de/strings.xml': android('FAULT %d', '%d Ei', 'FAULT %2$d'),
  },
  i18next: {
    'locales/en.json': pretty({
      a: { egg_one: '{{count}} egg', egg_other: '{{count}} eggs', by: '{{name}}' },
    }),
    'locales/de.json': pretty({
      a: { egg_one: '{{count}} Ei', by: 'FAULT {{x}}', egg_other: 'FAULT {{x}}' },
    }),
    'locales/ja.json': pretty({ a: { by: '{{name}}', egg_other: 'FAULT {{x}}' } }),
    'locales/fr.json': pretty({ a: { egg_one: 'FAULT {{x}}' } }),
  },
  rails: {
    'config/locales/en.yml': 'en:\n  by: "%{name}"\n  eggs:\n    one: egg\n    other: "%{count} eggs"\n',
    'config/locales/de.yml':
      'de:\n  # A note.\n  eggs:\n    one: Ei\n    other: "FAULT %{x}"\n\n  by: "FAULT %{x}"\n',
  },
  properties: {
    'i18n/messages.properties': 'a=One\nby=By {0}\n',
    'i18n/messages_de.properties': '# A note.\na=Ei\\\n  ns\n\nby=FAULT {1}\n',
  },
  strings: {
    'en.lproj/Localizable.strings': '"a" = "One";\n"hens" = "%d hens";\n',
    'de.lproj/Localizable.strings': '"a" = "Ei\nns";\n/* A\nnote. */\n"hens" = "FAULT %@";\n',
  },
  stringsdict: {
    'en.lproj/Localizable.stringsdict': stringsdict('%d eggs'),
    'de.lproj/Localizable.stringsdict': stringsdict('FAULT %@'),
  },
  xcstrings: {
    'Localizable.xcstrings': pretty({
      sourceLanguage: 'en',
      strings: {
        eggs: { localizations: { de: forms('FAULT %@'), en: forms('%d eggs') } },
        '%d hens': { localizations: { de: unit('%d Hühner'), fr: unit('FAULT %@') } },
      },
    }),
  },
  arb: {
    'l10n/app_en.arb': pretty({ by: 'By {name}', '@by': { placeholders: { name: {} } } }),
    'l10n/app_de.arb': pretty({ '@@locale': 'de', by: 'FAULT {name' }),
  },
  webext: {
    '_locales/en/messages.json': webext('By $name$'),
    '_locales/de/messages.json': webext('FAULT $who$'),
  },
  qt: {
    'app_de.ts': `<TS version="2.1" language="de"><context><name>A</name>
      <message>
        <source>%1 hens</source>
        <translation>FAULT %1 %2</translation>
      </message>
      <message numerus="yes">
        <source>%n eggs</source>
        <translation>
          <numerusform>%n Ei</numerusform>
          <numerusform>FAULT %n %1</numerusform>
        </translation>
      </message>
    </context></TS>`,
  },
  resx: {
    'Strings.resx': '<root><data name="by"><value>By {0}</value></data></root>',
    'Strings.de.resx': '<root>\n  <data name="by">\n    <value>FAULT {1}</value>\n  </data>\n</root>',
  },
  fluent: {
    'locales/en/app.ftl': 'by = By { $name }\n    .title = { $name }\nto = To { $name }\n',
    'locales/de/app.ftl': '# A note\nby = { $name }\n    .title = FAULT { $x }\nto = FAULT { $name\n',
  },
  symfony: {
    'translations/messages.en.yml': "a:\n  by: 'By %name%'\n",
    'translations/messages.de.yml': "# A note\na:\n  by: 'FAULT %x%'\n",
  },
  laravel: {
    'lang/en/app.php': "<?php return ['a' => ['by' => 'By :name']];",
    'lang/de/app.php': "<?php\nreturn [\n  'a' => [\n    'by' => 'FAULT :x',\n  ],\n];",
  },
  vue: {
    'locales/en.json': pretty({ eggs: 'egg | {n} eggs', by: '{name}' }),
    'locales/de.json': pretty({ eggs: 'Ei | {n} Eier', by: 'FAULT a@b {name}' }),
  },
  xliff: {
    'translations/app.de.xlf': `<xliff version="1.2" xmlns="urn:oasis:names:tc:xliff:document:1.2">
      <file original="app" source-language="en" target-language="de" datatype="plaintext"><body>
        <trans-unit id="eggs">
          <source>{n, plural, one {# egg} other {# eggs}}</source>
          <target>FAULT {n, plural, one {# Ei} other {# Eier}</target>
        </trans-unit>
      </body></file></xliff>`,
  },
};

it.each(Object.entries(SAMPLES))('reports the line of the faulty text in %s', async (_, files) => {
  const marked = Object.entries(files).flatMap(([path, text]) =>
    text.split('\n').flatMap((line, at) => (line.includes('FAULT') ? `${path}:${at + 1}` : [])),
  );
  for (const lineEnd of ['\n', '\r\n', '\r']) {
    const root = treeOf(
      Object.fromEntries(Object.entries(files).map(([path, text]) => [path, text.replaceAll('\n', lineEnd)])),
    );
    const { findings } = await checkPaths(null, [root], {});
    const errors = findings.filter(({ severity }) => severity === 'error');
    expect(
      new Set(errors.map(({ path, line }) => `${relative(root, path)}:${line}`)),
      JSON.stringify(lineEnd),
    ).toEqual(new Set(marked));
  }
});
