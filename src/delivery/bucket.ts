import { setMaxListeners } from 'node:events';
import { DeleteObjectCommand, S3Client, S3ServiceException } from '@aws-sdk/client-s3';
import type { Settings } from '../settings/schema.js';
import { errorMessage, UnavailableError } from '../support/errors.js';
import { type TimeLimit, withTimeLimit } from '../support/time.js';

export const STORAGE_SETTINGS = [
  'S3_BUCKET',
  'S3_ENDPOINT',
  'S3_PUBLIC_ENDPOINT',
  'S3_PREFIX',
  'S3_TIMEOUT_SECONDS',
  'AWS_REGION',
  'AWS_ACCESS_KEY_ID',
  'AWS_SECRET_ACCESS_KEY',
  'AWS_SESSION_TOKEN',
  'AWS_CREDENTIAL_EXPIRATION',
] as const;
export type StorageSettings = Settings<(typeof STORAGE_SETTINGS)[number]>;

export function createClient(settings: StorageSettings, endpoint: string | undefined): S3Client {
  const { AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = settings;
  const sessionToken = settings.AWS_SESSION_TOKEN;
  const expiration = sessionToken ? settings.AWS_CREDENTIAL_EXPIRATION : undefined;
  return new S3Client({
    endpoint,
    forcePathStyle: endpoint !== undefined,
    region: settings.AWS_REGION ?? (endpoint && 'us-east-1'),
    credentials:
      accessKeyId && secretAccessKey ? { accessKeyId, secretAccessKey, sessionToken, expiration } : undefined,
    // Many S3-compatible stores reject the SDK's trailing checksums. We send Content-MD5 instead.
    requestChecksumCalculation: 'WHEN_REQUIRED',
    responseChecksumValidation: 'WHEN_REQUIRED',
    // The SDK cannot repeat a streamed request, so retries are ours.
    maxAttempts: 1,
    logger: { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} },
  });
}

/** The store answered, with an error. That may be about one object alone. */
export class StoreRefusedError extends UnavailableError {
  override readonly name = 'StoreRefusedError';
}

export function isMissingObject({ cause }: UnavailableError): boolean {
  return /NoSuchKey/.test(errorMessage(cause));
}

export function ignoreError(name: string): (error: unknown) => undefined {
  return (error) => {
    if (!(error instanceof Error && error.name === name)) throw error;
  };
}

/** Makes the calls to the store. Each has a time limit, and every failure is an `UnavailableError`. */
export class Bucket {
  readonly client: S3Client;
  readonly name: string;
  readonly isAws: boolean;
  private readonly closing = new AbortController();

  constructor(private readonly settings: StorageSettings) {
    this.name = settings.S3_BUCKET;
    this.isAws = !settings.S3_ENDPOINT;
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
    await this.call((client, options) => client.send(command, options).catch(ignoreError('NoSuchKey')));
  }

  /** Ends the calls that are under way, and refuses any more. */
  close(): void {
    this.closing.abort(new Error('the connection to the store is closed'));
    this.client.destroy();
  }
}
