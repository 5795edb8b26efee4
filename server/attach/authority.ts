/** A certificate authority for one run. Its key cannot be exported, and dies with the process. */
import 'reflect-metadata';
import { KeyObject, randomBytes, webcrypto } from 'node:crypto';
import { isIP } from 'node:net';
import * as x509 from '@peculiar/x509';

const ALGORITHM = { name: 'ECDSA', namedCurve: 'P-256', hash: 'SHA-256' };
const DAY_MS = 86_400_000;

export interface Authority {
  /** In PEM. */
  certificate: string;
  issue(host: string): Promise<{ key: string; cert: string }>;
}

const newKeys = (exportable: boolean) => webcrypto.subtle.generateKey(ALGORITHM, exportable, ['sign', 'verify']);

/** Python's strict mode wants key usage and both key identifiers. Apple's systems refuse more than 398 days. */
export async function newAuthority(): Promise<Authority> {
  const [own, server] = await Promise.all([newKeys(false), newKeys(true)]);
  const issuer = `CN=Tapline capture ${randomBytes(6).toString('hex')}`;
  const issuerKey = await x509.AuthorityKeyIdentifierExtension.create(own.publicKey);

  async function sign(subject: string, publicKey: webcrypto.CryptoKey, extensions: x509.Extension[]): Promise<string> {
    const certificate = await x509.X509CertificateGenerator.create({
      serialNumber: `01${randomBytes(15).toString('hex')}`,
      subject,
      issuer,
      notBefore: new Date(Date.now() - DAY_MS),
      notAfter: new Date(Date.now() + 365 * DAY_MS),
      signingAlgorithm: ALGORITHM,
      publicKey,
      signingKey: own.privateKey,
      extensions: [...extensions, await x509.SubjectKeyIdentifierExtension.create(publicKey), issuerKey],
    });
    return `${certificate.toString('pem').trim()}\n`;
  }

  return {
    certificate: await sign(issuer, own.publicKey, [
      new x509.BasicConstraintsExtension(true, 0, true),
      new x509.KeyUsagesExtension(x509.KeyUsageFlags.keyCertSign | x509.KeyUsageFlags.cRLSign, true),
    ]),
    issue: async (host) => ({
      key: KeyObject.from(server.privateKey).export({ type: 'pkcs8', format: 'pem' }).toString(),
      cert: await sign('CN=Tapline', server.publicKey, [
        new x509.BasicConstraintsExtension(false, undefined, true),
        new x509.KeyUsagesExtension(x509.KeyUsageFlags.digitalSignature, true),
        new x509.ExtendedKeyUsageExtension([x509.ExtendedKeyUsage.serverAuth]),
        new x509.SubjectAlternativeNameExtension([{ type: isIP(host) ? 'ip' : 'dns', value: host }]),
      ]),
    }),
  };
}
