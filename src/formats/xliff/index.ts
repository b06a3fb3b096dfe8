import { EXCHANGE_SYNTAXES } from '../../messages/exchange/columns.js';
import type { FormatModule, Origin } from '../../messages/format.js';
import type { Candidate, Confidence } from '../../messages/recognition.js';
import type { Flavour } from './flavours.js';
import { xliffFormat } from './xliff.js';
import { xliff2Format } from './xliff2.js';

/** Our own files keep the path of an app's, so they are told apart by how they start and write units. */
const OWN_START =
  /<file (original="[^"]*" source-language="[^>]* datatype="(po|plaintext)"|id="(f1|file_\w+)" original="[^"]*")>/;
const OWN_UNIT = /<(trans-unit|unit|group) id="[^>]* xml:space="preserve">/;

const XCODE = /tool-id="com\.apple\.dt\.xcode"|<trans-unit id="\/[^"]*:dict\/:string"/;

async function flavourOf({ head, stem, folders }: Candidate): Promise<Flavour | null> {
  const text = await head();
  if (!/<(\w+:)?xliff[\s>]/.test(text)) return null;
  if (/\soriginal=["']ng2?\.template["']|<trans-unit [^>]*datatype="html"/.test(text)) return 'xliff-angular';
  if (XCODE.test(text)) return 'xliff-xcode';
  if (/\soriginal=["']file\.ext["']|tool-id="symfony"/.test(text)) return 'xliff-symfony';
  const isSymfonyPath = stem.includes('.') && [undefined, 'translations'].includes(folders.at(-1));
  return isSymfonyPath && !(OWN_START.test(text) && OWN_UNIT.test(text)) ? 'xliff-symfony' : 'xliff';
}

function origin(flavour: Flavour): Origin {
  return {
    name: flavour,
    extensions: ['xlf', 'xliff'],
    async recognise(file): Promise<Confidence> {
      const found = await flavourOf(file);
      if (found === flavour) return 'sure';
      // The extension has no other use, so a damaged file is reported.
      return found === null && flavour === 'xliff' ? 'possible' : 'no';
    },
    load: async () => (await import('./read-xliff.js')).xliffReader(flavour),
    writer: xliffFormat,
    loadPatcher: async () => (await import('./patch-xliff.js')).xliffPatcher(flavour),
  };
}

export const xliff: FormatModule = {
  writers: [xliffFormat, xliff2Format],
  origins: [
    { ...origin('xliff'), examples: ['*.xlf'], syntaxes: EXCHANGE_SYNTAXES },
    { ...origin('xliff-symfony'), keyed: true, syntaxes: ['symfony', 'icu', 'php'] },
    {
      ...origin('xliff-xcode'),
      syntaxes: ['apple'],
      blankFile: async (model, language) =>
        (await import('./blank-xcode.js')).blankXcodeFile(model, language),
    },
    // Angular's plurals are ICU's, and its apostrophes quote nothing.
    { ...origin('xliff-angular'), keyed: true, syntaxes: ['arb'] },
  ],
};
