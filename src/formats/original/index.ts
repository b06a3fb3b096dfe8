import type {
  CatalogSource,
  Format,
  FormatOptions,
  FormatOutput,
  Origin,
  Sharing,
} from '../../messages/format.js';
import type { CatalogName } from '../../messages/model.js';

/** Makes the format `original`. It is given `originOf` because no format may import another. */
export function originalFormat(originOf: (sourceFormat: string) => Origin | undefined): Format {
  const formats = new Map<string, Format>();
  const forCatalog = ({ sourceFormat }: CatalogName): Format => {
    const format = formats.get(sourceFormat) ?? formatOf(originOf(sourceFormat), originOf('po') as Origin);
    if (originOf(sourceFormat)) formats.set(sourceFormat, format);
    return format;
  };
  return {
    name: 'original',
    description: 'Each file in the format that it was imported in, at its own path',
    keeps: 'every byte that no edit touches; XPI comes as `xpi` does',
    loses: "fuzzy edits and translators' comments, where the file has no place for them",
    extension: (catalog) => forCatalog(catalog).extension(catalog),
    contentType: (catalog) => forCatalog(catalog).contentType(catalog),
    layout: () => 'source',
    ownPaths: true,
    forCatalog,
    write: (source, output, options) => forCatalog(source.catalog).write(source, output, options),
  };
}

function sharedOriginal(writer: Sharing): Sharing {
  return {
    start: async (options) =>
      new (await import('./patched-file.js')).SharedOriginal(options, await writer.start(options)),
  };
}

/** A file that goes back into its repository is not handed out, whatever its format. */
function forRepository(writer: Format): Format {
  if (!writer.bundling) return writer;
  return {
    ...writer,
    bundling: undefined,
    write: (source, output, options) => writer.write(source, output, { ...options, withoutRecords: true }),
  };
}

function formatOf(origin: Origin | undefined, po: Origin): Format {
  const writer = forRepository(origin?.writer ?? (po.writer as Format));
  if (!origin?.writer) {
    return {
      ...writer,
      write(source: CatalogSource, output: FormatOutput, options: FormatOptions): Promise<void> {
        output.warn('The catalog did not come from a file, so it was written as PO.');
        return writer.write(source, output, options);
      },
    };
  }
  const extension = (catalog: CatalogName): string => {
    const own = /\.([^./]+)$/.exec(catalog.sourcePath)?.[1] ?? '';
    return origin.extensions.includes(own.toLowerCase()) ? own : writer.extension(catalog);
  };
  const write: Format['write'] = async (source, output, options) =>
    (await import('./patched-file.js')).writePatched(writer, source, output, options);
  const wholeFile = origin.keyed ?? false;
  if (origin.patchWhole) return { ...writer, extension, wholeFile, readsOriginal: true, write };
  if (!origin.loadPatcher) return { ...writer, extension, wholeFile };
  return {
    ...writer,
    extension,
    // The file keeps its own encoding, whichever that is.
    contentType: (catalog) => writer.contentType(catalog).replace(/;\s*charset=.*/, ''),
    wholeFile: true,
    sharing: origin.allLanguages && writer.sharing ? sharedOriginal(writer.sharing) : undefined,
    write,
  };
}
