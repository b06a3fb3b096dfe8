/** A file cannot be read, or a catalog cannot be written. Trying again will not help. */
export class FormatError extends Error {
  override readonly name = 'FormatError';

  constructor(
    message: string,
    readonly line: number | null = null,
  ) {
    super(message);
  }
}
