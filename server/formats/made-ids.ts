/** The ids in a reply that Tapline writes. No provider knows them, so they must be told apart when they come back. */

export const madeId = (prefix: string, callId: string, index: number | '' = ''): string =>
  `${prefix}_${callId}${index}`;

export const isMadeId = (id: unknown): boolean => typeof id === 'string' && /^[a-z]+_0[0-9a-z]{15}\d{0,4}$/.test(id);
