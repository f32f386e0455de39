import { epochNow } from '../../../core/clock.ts';
/**
 * AWS Signature Version 4, in the query. `Bun.S3Client` cannot sign long tokens or keys, and a library
 * would be a dependency of every user for the sake of one kind of request.
 */

export interface Account {
  /** With the bucket, in its host or its path. */
  bucketUrl: string;
  region: string;
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken: string | undefined;
}

const ALGORITHM = 'AWS4-HMAC-SHA256';
const VALID_SECONDS = '900';

/** A URL to which this one body may be PUT, and the header that has to go with it. */
export function signUpload(
  account: Account,
  key: string,
  body: string | Uint8Array,
  storageClass: string | undefined,
): { url: string; headers: Record<string, string> } {
  const { createHash, createHmac } = process.getBuiltinModule('node:crypto');
  const { host, origin, pathname } = new URL(`${account.bucketUrl}/${encodePath(key)}`);
  // A bucket with Object Lock refuses an upload without it.
  const checksum = createHash('md5').update(body).digest('base64');
  const time = new Date(epochNow()).toISOString().replace(/[-:]|\.\d+/g, '');
  const scope = [time.slice(0, 8), account.region, 's3', 'aws4_request'];
  const signedHeaders = 'content-md5;host';
  // In the order of their names, as the signature needs them.
  const query = Object.entries({
    'X-Amz-Algorithm': ALGORITHM,
    'X-Amz-Credential': [account.accessKeyId, ...scope].join('/'),
    'X-Amz-Date': time,
    'X-Amz-Expires': VALID_SECONDS,
    'X-Amz-Security-Token': account.sessionToken,
    'X-Amz-SignedHeaders': signedHeaders,
    'x-amz-storage-class': storageClass,
  })
    .flatMap(([name, value]) => (value === undefined ? [] : `${name}=${encode(value)}`))
    .join('&');

  const headerLines = `content-md5:${checksum}\nhost:${host}\n`;
  const request = ['PUT', pathname, query, headerLines, signedHeaders, 'UNSIGNED-PAYLOAD'];
  const digest = createHash('sha256').update(request.join('\n')).digest('hex');
  const signature = [...scope, [ALGORITHM, time, scope.join('/'), digest].join('\n')].reduce(
    (secret, text) => createHmac('sha256', secret).update(text).digest(),
    Buffer.from(`AWS4${account.secretAccessKey}`),
  );
  const url = `${origin}${pathname}?${query}&X-Amz-Signature=${signature.toString('hex')}`;
  return { url, headers: { 'content-md5': checksum } };
}

export function encodePath(path: string): string {
  return path.split('/').map(encode).join('/');
}

function encode(text: string): string {
  return encodeURIComponent(text.toWellFormed()).replace(
    /[!'()*]/g,
    (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`,
  );
}
