import { applySteps } from '../../../src/archive/steps/index.js';
import { FORMATS, originOf } from '../../../src/formats/index.js';
import { DEFAULT_FORMAT_OPTIONS } from '../../../src/messages/format.js';
import { inMemoryCatalog } from '../../../src/messages/lookup.js';

const SPEC = { ...DEFAULT_FORMAT_OPTIONS, only: null, tags: [], withoutTags: [], fallback: [] };

/** A file's content as import would store it. Of a file with several languages, the one that is named. */
export async function readCatalog(reader, content, language, fields = {}) {
  const origin = originOf(reader);
  const read = await origin.load();
  const bytes = Buffer.from(content);
  const all = read.readAll ? await read.readAll(bytes, { language }) : [await read.read(bytes, { language })];
  const { header, headerPosition, messages } = all.find((each) => each.language === language) ?? all[0];
  const name = { project: 'demo', series: 'main', component: 'app', domain: 'app', sourcePath: 'app' };
  const catalog = { ...name, language, sourceFormat: reader, header, headerPosition, ...fields };
  return inMemoryCatalog(catalog, origin, messages);
}

/** Takes a catalog through an export's steps and a format. `files` has each file's text by its extension. */
export async function exportCatalog(own, base, formatName, options = {}) {
  const named = typeof formatName === 'string' ? FORMATS.find(({ name }) => name === formatName) : formatName;
  const format = named.forCatalog?.(own.catalog) ?? named;
  const spec = { ...SPEC, placeholders: 'native', ...options };
  const catalog = { ...own.catalog, base: base?.catalog ?? null, fallbacks: [] };
  const prepared = await applySteps(
    { own, base, fallbacks: [], hasAll: true },
    { catalog, format, spec, onRead() {} },
  );
  const chunks = {};
  const warnings = [];
  const extension = format.extension(catalog);
  const file = (companion) => {
    chunks[companion ?? extension] = [];
    return { write: async (data) => void chunks[companion ?? extension].push(Buffer.from(data)) };
  };
  await format.write(prepared.source, { file, warn: (text) => warnings.push(text) }, spec);
  const files = Object.fromEntries(
    Object.entries(chunks).map(([name, parts]) => [name, Buffer.concat(parts).toString()]),
  );
  return {
    text: files[extension],
    files,
    layout: format.layout?.(catalog),
    warnings: [...warnings, ...prepared.warnings()],
  };
}
