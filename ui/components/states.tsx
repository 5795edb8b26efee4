import type { ComponentChildren } from 'preact';

export const Failure = ({ message }: { message: string }) => (
  <p class="notice bad" role="alert">
    {message}
  </p>
);

export const LeftOut = ({ of }: { of: string }) => (
  <p class="notice warn" role="status">
    Damaged calls are left out of {of}.{' '}
    <span class="live-only">
      Run <code>tapline check</code> to name them.
    </span>
  </p>
);

export const Empty = ({ children }: { children: ComponentChildren }) => <p class="empty">{children}</p>;

/** What stands in for data that has not come. */
export const Pending = ({ error }: { error?: string }) =>
  error ? <Failure message={error} /> : <p class="empty loading">Loading…</p>;
