/** The certificate authorities that the user's own programs trust. */
import { readdirSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import tls from 'node:tls';

/** Each names a file of roots. Most of them replace a program's own roots; Node's adds to them. */
export const ROOT_VARIABLES = [
  'NODE_EXTRA_CA_CERTS',
  'SSL_CERT_FILE',
  'REQUESTS_CA_BUNDLE',
  'CURL_CA_BUNDLE',
  'AWS_CA_BUNDLE',
  'GRPC_DEFAULT_SSL_ROOTS_FILE_PATH',
  'HTTPLIB2_CA_CERTS',
  'NIX_SSL_CERT_FILE',
  'DENO_CERT',
  'CODEX_CA_CERTIFICATE',
  'GOOSE_CA_CERT_PATH',
];

const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----/g;

const certificatesOf = (text: string): string[] =>
  [...text.matchAll(CERTIFICATE)].map(
    ([, base64 = '']) =>
      `-----BEGIN CERTIFICATE-----\n${base64.replace(/\s/g, '').replace(/.{1,64}/g, '$&\n')}-----END CERTIFICATE-----\n`,
  );

/** The certificates in a file, or in a folder of them. One that cannot be read holds none, as it does for Node. */
export function certificatesAt(path: string | undefined, descend = true): string[] {
  if (!path) return [];
  try {
    // Without its zero bytes, a UTF-16 file of this alphabet is plain text.
    return certificatesOf(readFileSync(path, 'latin1').replaceAll('\0', ''));
  } catch {
    try {
      return descend ? readdirSync(path).flatMap((name) => certificatesAt(join(path, name), false)) : [];
    } catch {
      return [];
    }
  }
}

/** Node's roots, the system's, and those that the environment names. */
export function userRoots(environment: NodeJS.ProcessEnv): string[] {
  // Node 22.15 and later can read the keychain of macOS and the store of Windows.
  const { getCACertificates } = tls as { getCACertificates?: (store: string) => string[] };
  const system = process.platform === 'linux' ? [] : (getCACertificates?.('system') ?? []);
  const files = [
    ...SYSTEM_BUNDLES,
    ...ROOT_VARIABLES.map((name) => environment[name]),
    ...(environment.SSL_CERT_DIR?.split(delimiter) ?? []),
  ];
  return [
    ...new Set([
      ...certificatesOf([...tls.rootCertificates, ...system].join('\n')),
      ...[...new Set(files)].flatMap((path) => certificatesAt(path)),
    ]),
  ];
}
