import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { tempDir } from '../support/files.ts';
import { programPath, run } from './servers.ts';

/** A self-signed certificate for 127.0.0.1 and for `logs.test`. */
export async function makeCertificate(dir = tempDir()) {
  const [certPath, keyPath] = [join(dir, 'cert.pem'), join(dir, 'key.pem')];
  await run([
    programPath('openssl'),
    ...'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=logs.test'.split(' '),
    ...[
      '-addext',
      'subjectAltName=IP:127.0.0.1,DNS:logs.test',
      '-out',
      certPath,
      '-keyout',
      keyPath,
    ],
  ]);
  return {
    certPath,
    keyPath,
    cert: readFileSync(certPath, 'utf8'),
    key: readFileSync(keyPath, 'utf8'),
  };
}
