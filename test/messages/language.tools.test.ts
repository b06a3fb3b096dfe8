import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { planPaths } from '../../src/archive/paths.js';
import { FORMATS } from '../../src/formats/index.js';
import { originsFor, readPath } from '../../src/import/find/paths.js';
import { languageTag, parseLanguage, styleLanguage } from '../../src/messages/language.js';
import { scratch, sourceOf } from '../formats/support.js';
import { CORPUS, lacks, lacksCorpus, lacksTools } from '../support/tools.js';

const LOCALES = '/usr/share/i18n';

/** Codes that are also Android's qualifiers or begin like one, and names with parts that no standard has. */
const AWKWARD =
  `car any mcc mnc car_VE sw hdr tv sr@ijekavian sr@ijekavianlatin sr_RS@ijekavianlatin en@quot en@boldquot
  en@shaw be@tarask ca_ES@valencia de-1996 es-LAT es_419 kab-KAB zh_TW.Big5 zh-Hant-HK de@formal en-x-pirate
  sl-rozaj-biske iw in ji iw_IL b+in+Latn`.split(/\s+/);

function languages() {
  const debian = readFileSync(join(LOCALES, 'SUPPORTED'), 'utf8').match(/^\S+/gm);
  const corpus = readdirSync(CORPUS, { recursive: true })
    .filter((path) => originsFor(path).length > 0)
    .flatMap((path) => readPath(path).find(({ sure }) => sure)?.language ?? []);
  const all = [...debian, ...readdirSync(join(LOCALES, 'locales')), ...corpus, ...AWKWARD];
  return [...new Set(all)].filter((name) => parseLanguage(name));
}

/** Where an export of that language alone puts it. */
function pathOf(name, language) {
  const format = FORMATS.find((each) => each.name === name);
  return planPaths([sourceOf([], { language }).catalog], format, {})[0].path;
}

/** What a device or JVM that is set to the language asks for. It has nothing for private use. */
function localeOf(language) {
  const tag = styleLanguage(language, 'bcp47');
  const [, base, script = '', region = ''] = /^([a-z]+)(?:-([A-Z][a-z]{3}))?(?:-([A-Z]{2}|\d{3}\b))?/.exec(
    tag,
  );
  expect(() => new Intl.Locale(tag), language).not.toThrow();
  return { tag, base, script, region };
}

describe.skipIf(lacksCorpus() || lacks("Debian's locales", existsSync(join(LOCALES, 'SUPPORTED'))))(
  "every language of the corpus and of Debian's locales",
  () => {
    it.skipIf(lacksTools('aapt2'))('gets a folder that aapt2 takes for that language', () => {
      const { dir, put } = scratch();
      const all = languages();
      expect(all.length).toBeGreaterThan(500);
      for (const [index, language] of all.entries()) {
        const path = pathOf('android', language).replace('strings', `s${index}`);
        put(`res/${path}`, `<resources><string name="s${index}">x</string></resources>`);
      }
      put(
        'res/values/s.xml',
        `<resources>${all.map((_, index) => `<string name="s${index}">y</string>`).join('')}</resources>`,
      );
      const aapt2 = (...args) => execFileSync('aapt2', args, { cwd: dir, encoding: 'utf8', stdio: 'pipe' });
      aapt2('compile', '--dir', 'res', '-o', 'res.zip');
      aapt2(
        'link',
        '--manifest',
        put('AndroidManifest.xml', '<manifest package="a.b"/>'),
        '-o',
        'a.apk',
        'res.zip',
      );
      const dump = aapt2('dump', 'resources', 'a.apk');
      const configs = new Map(
        [...dump.matchAll(/string\/s(\d+)\n.*"y"\n\s*\((.*)\) "x"/g)].map((m) => [all[m[1]], m[2]]),
      );
      const OLD = { he: 'iw', id: 'in', yi: 'ji' };
      for (const language of all) {
        const { base, script, region } = localeOf(language);
        const start = [OLD[base] ?? base, script, region].filter(Boolean).join('\\+');
        const config = configs.get(language)?.replace(/^b\+/, '').replace('-r', '+');
        expect(config, language).toMatch(new RegExp(`^${start}(\\+[a-z\\d]{4,8})?$`));
      }
      // Only the spellings of one language may share a folder.
      const byConfig = new Map(all.map((language) => [configs.get(language), language]));
      const plain = (language) => languageTag(styleLanguage(language, 'bcp47'));
      for (const language of all) expect(plain(byConfig.get(configs.get(language)))).toBe(plain(language));
    });

    it.skipIf(lacksTools('java'))('gets a name that ResourceBundle loads for that language', () => {
      const { dir, put } = scratch();
      const all = languages();
      const tags = all.map((language, index) => {
        put(pathOf('properties', language).replace('app', `b${index}`), `name=${language}\n`);
        // Java keeps private use as a variant only in this spelling.
        return localeOf(language).tag.replace('-x-', '-x-lvariant-');
      });
      const program = `import java.util.*;
        public class Load {
          public static void main(String[] tags) {
            for (int i = 0; i < tags.length; i++) {
              try { System.out.println(ResourceBundle.getBundle("b" + i, Locale.forLanguageTag(tags[i])).getString("name")); }
              catch (MissingResourceException e) { System.out.println("nothing for " + tags[i]); }
            }
          }
        }`;
      const loaded = execFileSync('java', ['-cp', dir, put('Load.java', program), ...tags], {
        encoding: 'utf8',
      });
      expect(loaded.trimEnd().split('\n')).toEqual(all);
    });
  },
);
