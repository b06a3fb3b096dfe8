import { setMaxListeners } from 'node:events';
import { DeleteObjectCommand, type S3Client, S3ServiceException } from '@aws-sdk/client-s3';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { type TimeLimit, withTimeLimit } from '../support/time.js';
import { createClient, type StorageSettings } from './s3-client.js';

/** The store answered, with an error. That may be about one object alone. */
export class StoreRefusedError extends UnavailableError {
  override readonly name = 'StoreRefusedError';
}

export function isMissingObject({ cause }: UnavailableError): boolean {
  return /NoSuchKey/.test(errorMessage(cause));
}

export function ignoring(name: string): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof Error && error.name === name)) throw error;
  };
}

/** Calls to the store. Each has a time limit, and every failure is an `UnavailableError`. */
export class Bucket {
  readonly client: S3Client;
  readonly name: string;
  readonly isAmazons: boolean;
  private readonly closing = new AbortController();

  constructor(private readonly settings: StorageSettings) {
    this.name = settings.S3_BUCKET;
    this.isAmazons = !settings.S3_ENDPOINT;
    this.client = createClient(settings, settings.S3_ENDPOINT);
    setMaxListeners(0, this.closing.signal);
  }

  async call<T>(
    send: (client: S3Client, options: { abortSignal: AbortSignal }, limit: TimeLimit) => Promise<T>,
    signal?: AbortSignal,
  ): Promise<T> {
    try {
      this.closing.signal.throwIfAborted();
      return await withTimeLimit(
        this.settings.S3_TIMEOUT_SECONDS * 1000,
        (limit) => send(this.client, { abortSignal: limit.signal }, limit),
        signal ?? this.closing.signal,
      );
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof UnavailableError) throw error;
      const code = error instanceof Error && error.name !== 'Error' ? `${error.name}: ` : '';
      const Failure = error instanceof S3ServiceException ? StoreRefusedError : UnavailableError;
      throw new Failure('storage', new Error(`${code}${errorMessage(error)}`, { cause: error }));
    }
  }

  /** An object that is not there counts as removed. Google Cloud Storage answers 404 to that, and Amazon 204. */
  async remove(Key: string): Promise<void> {
    const command = new DeleteObjectCommand({ Bucket: this.name, Key });
    await this.call((client, options) => client.send(command, options).catch(ignoring('NoSuchKey')));
  }

  /** Also ends the calls that are under way, and refuses any more. */
  close(): void {
    this.closing.abort(new Error('the connection to the store is closed'));
    this.client.destroy();
  }
}
