/** A fault that the user can mend. It is shown as one line, never with a stack trace. */
export class UserError extends Error {
  constructor(
    message: string,
    readonly type = 'invalid_request',
    readonly status = 400,
  ) {
    super(message);
  }
}

/** Any other error is Tapline's own fault. */
export const asUserError = (error: unknown): UserError =>
  error instanceof UserError ? error : new UserError(describeError(error), 'internal_error', 500);

export const errorBody = (type: string, message: string) => ({ error: { type, message } });

export function errorCode(error: unknown): string | undefined {
  if (!(error instanceof Error)) return undefined;
  return 'code' in error && typeof error.code === 'string' ? error.code : errorCode(error.cause);
}

/** The innermost cause in one line: wrappers such as "fetch failed" say nothing. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  if (error instanceof AggregateError && error.errors.length) return describeError(error.errors[0]);
  if (error.cause instanceof Error) return describeError(error.cause);
  return (error.message || errorCode(error) || error.name).replace(/\s+/g, ' ').trim();
}
