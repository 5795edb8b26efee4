/** Fixed sets of words in the config. The UI shares these. */

/** Reasoning efforts, least first. */
export const EFFORTS = ['minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;

/** How far a channel's data travels. */
export const DATA_LEVELS = { protected: 10, internal: 20, domestic: 30, abroad: 40 };
