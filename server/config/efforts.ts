/** Reasoning efforts, least first. The UI shares this. */
export const EFFORTS = ['minimal', 'low', 'medium', 'high', 'xhigh', 'max'] as const;
