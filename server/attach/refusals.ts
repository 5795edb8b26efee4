/** The hosts whose certificate some program has refused. */
import { authorityOf } from '../support/hosts.js';
import { readSettingsFile } from './settings.js';

/**
 * How much each sign counts toward `ENOUGH`: before any program has taken the host's certificate, and after. A program
 * that gives up on a call hangs up too. A pinned key is checked only after the handshake.
 */
const SIGNS = { alert: [6, 6], leftInHandshake: [6, 2], leftWithoutAWord: [3, 0] };
const ENOUGH = 6;

export type Sign = keyof typeof SIGNS;

export class Refusals {
  private readonly refused = new Set<string>();
  private readonly accepted = new Set<string>();
  private readonly doubts = new Map<string, number>();

  /** `reports` is the file in which Node programs list what they have refused. */
  constructor(
    private readonly reports: string,
    private readonly onRefused: (authority: string) => void,
  ) {}

  has(origin: URL): boolean {
    this.readReports();
    return this.refused.has(authorityOf(origin));
  }

  readReports(): void {
    for (const authority of readSettingsFile(this.reports).split('\n'))
      if (this.doubts.has(authority)) this.add(authority);
  }

  /** Its certificate is about to be shown. */
  offer(origin: URL): void {
    if (!this.doubts.has(authorityOf(origin))) this.doubts.set(authorityOf(origin), 0);
  }

  accept(origin: URL): void {
    this.accepted.add(authorityOf(origin));
    this.doubts.set(authorityOf(origin), 0);
  }

  suspect(origin: URL, sign: Sign): void {
    const authority = authorityOf(origin);
    const doubt = (this.doubts.get(authority) ?? 0) + (SIGNS[sign][Number(this.accepted.has(authority))] ?? 0);
    this.doubts.set(authority, doubt);
    if (doubt >= ENOUGH) this.add(authority);
  }

  private add(authority: string): void {
    if (this.refused.has(authority)) return;
    this.refused.add(authority);
    this.onRefused(authority);
  }
}
