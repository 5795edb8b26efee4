/** One way in which a translated request differs from its source. */
export interface Change {
  kind: 'mapped' | 'clamped' | 'dropped' | 'added';
  field: string;
  from: unknown;
  to: unknown;
  reason: string;
}
