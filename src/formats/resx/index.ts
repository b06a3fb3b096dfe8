import {
  languageLikelihood,
  type PathParts,
  plainReading,
  type Readings,
  usualReadings,
} from '../../messages/catalog-path.js';
import type { FormatModule } from '../../messages/format.js';
import { parseLanguage } from '../../messages/language.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import { ownWriter, resxFormat } from './resx.js';

/**
 * .NET takes what follows the name's last dot for the culture, so `Login_id.resx` and `Default.aspx.resx` have none.
 * Windows apps name the folder instead, as in `Strings/de-DE/Resources.resw`.
 */
function readPath(path: PathParts): Readings {
  const { stem, folders } = path;
  const [, domain = '', language = ''] = /^(.+)\.([^.]+)$/.exec(stem) ?? [];
  const isKnown = ['sure', 'likely'].includes(languageLikelihood(language) ?? '');
  if (isKnown || (language.includes('-') && parseLanguage(language))) {
    const home = folders.at(-1) === language ? folders.slice(0, -1) : folders;
    return [{ language, sure: true, domain, home: home.join('/') }];
  }
  const isByFolder = ({ domain: name, language: code }: Readings[0]): boolean =>
    code !== null && (name === null || name.endsWith(stem));
  const whole = usualReadings(path).find(
    (each) => isByFolder(each) && (each.sure || path.extension === 'resw'),
  );
  return [whole ?? { ...plainReading(path), template: true }];
}

/** Every form of an app has such a file, and many hold nothing but icons. */
async function recognise({ reading, text }: Candidate): Promise<Confidence> {
  if (reading.language !== null) return 'sure';
  const entries = (await text()).replace(/<!--.*?(?:-->|$)/gs, '').match(/<data\s[^<>]*>/g) ?? [];
  return entries.some((tag) => !/\s(?:mime)?type\s*=|&gt;&gt;/.test(tag)) ? 'sure' : 'possible';
}

export const resx: FormatModule = {
  writers: [resxFormat],
  origins: [
    {
      name: 'resx',
      extensions: ['resx', 'resw'],
      examples: ['NAME.LANGUAGE.resx'],
      readPath,
      recognise,
      keyed: true,
      load: async () => (await import('./read-resx.js')).resxReader,
      writer: ownWriter,
      loadPatcher: async () => (await import('./patch-resx.js')).resxPatcher,
      pluralSeparator: '_',
      syntaxes: ['dotnet'],
    },
  ],
};
